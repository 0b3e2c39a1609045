import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { respond } from '../http/respond';
import { buildAssets } from './build.mjs';

// Every address is relative, so that the console works under any prefix.
const PAGE = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <title>authzctx console</title>
    <link rel="icon" href="icon.svg" />
    <link rel="stylesheet" href="console.css" />
    <script defer src="console.js"></script>
  </head>
  <body>
    <div id="root"></div>
    <noscript>The console needs JavaScript.</noscript>
  </body>
</html>
`;

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">
<rect width="24" height="24" rx="6" fill="#2f54d1"/>
<path d="M12 5.5a3.5 3.5 0 0 0-1.6 6.6L9.5 18h5l-.9-5.9A3.5 3.5 0 0 0 12 5.5z" fill="#fff"/>
</svg>
`;

const CONTENTS = new Map<string, [type: string, read: () => Promise<string> | string]>([
  ['/', ['text/html', () => PAGE]],
  ['/icon.svg', ['image/svg+xml', () => ICON]],
  ['/console.js', ['text/javascript', async () => (await built()).script]],
  ['/console.css', ['text/css', async () => (await built()).style]],
]);

let building: ReturnType<typeof buildAssets> | undefined;
const built = (): ReturnType<typeof buildAssets> => (building ??= buildAssets());

export const isAsset = (path: string): boolean => CONTENTS.has(path);

/** Assets hold no data, so anyone may have them. */
export async function serveAsset(
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
): Promise<void> {
  const [type, read] = CONTENTS.get(path)!;
  const body = await read();
  const ETag = `"${createHash('sha256').update(body).digest('base64url')}"`;
  const headers = { ETag, 'Cache-Control': 'no-cache' };
  if (request.headers['if-none-match']?.includes(ETag)) return respond(response, 304, headers);
  respond(response, 200, { ...headers, 'Content-Type': `${type}; charset=utf-8` }, body);
}
