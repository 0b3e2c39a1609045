import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Call, Endpoint } from './endpoints';

const isStream = (value: any) => value?.[Symbol.asyncIterator] !== undefined;
// With no read-ahead, each chunk is made when the socket asks for it.
const nodeStream = (chunks: any) => Readable.from(chunks, { highWaterMark: 0 });

export async function answerOnExpress({ handle }: Endpoint, request: any, response: any) {
  const result = await handle({
    header: (name, value) => response.set(name, value),
    json: async () => request.body,
    upload: async () => request.file.size,
  });
  if (isStream(result)) await pipeline(nodeStream(result), response).catch(() => {});
  else response.json(result);
}

export async function answerOnFastify({ handle }: Endpoint, request: any, reply: any) {
  const result = await handle({
    header: (name, value) => reply.header(name, value),
    json: async () => request.body,
    upload: async () => (await (await request.file()).toBuffer()).length,
  });
  return reply.send(isStream(result) ? nodeStream(result) : result);
}

export async function answerOnFetch({ handle }: Endpoint, request: Request) {
  const headers = new Headers();
  const call: Call = {
    header: (name, value) => headers.set(name, value),
    json: () => request.json(),
    upload: async () => ((await request.formData()).get('file') as File).size,
  };
  const result: any = await handle(call);
  if (!isStream(result)) return new Response(JSON.stringify(result), { headers });
  const body = new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await result.next();
        if (done) controller.close();
        else controller.enqueue(Buffer.from(value));
      },
    },
    { highWaterMark: 0 },
  );
  return new Response(body, { headers });
}
