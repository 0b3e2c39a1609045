import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { badRequest, Refusal } from './refusal';

const tooLarge = (limit: number): Refusal =>
  new Refusal(413, 'too-large', `The request is larger than the limit of ${limit} bytes.`);

/** Past the limit the rest is discarded, not cut off, so that the caller can read the refusal. */
function readBytes(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > limit) reject(tooLarge(limit));
      else chunks.push(chunk);
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () => reject(badRequest('The request was cut off.')));
    if (request.destroyed) reject(badRequest('The request was cut off.'));
    request.resume();
  });
}

/** What a body parser of the application made of the stream, as bytes again. */
function bytesAlreadyRead({ body }: IncomingMessage & { body?: unknown }): Buffer {
  if (Buffer.isBuffer(body)) return body;
  return Buffer.from(typeof body === 'string' ? body : (JSON.stringify(body) ?? ''));
}

export async function readJson(request: IncomingMessage, limit: number): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new Refusal(415, 'invalid', 'Send the body as application/json.');
  }
  if (Number(request.headers['content-length']) > limit) throw tooLarge(limit);
  const bytes = request.readableEnded ? bytesAlreadyRead(request) : await readBytes(request, limit);
  if (bytes.length > limit) throw tooLarge(limit);
  if (!isUtf8(bytes)) throw badRequest('The body is not UTF-8.');
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    throw badRequest(`The body is not JSON: ${(error as Error).message}`);
  }
}
