import type { IncomingMessage } from 'node:http';
import { CONSOLE_HEADER } from '../api/contract';
import { Refusal } from './refusal';

const crossSite = (message: string): Refusal => new Refusal(403, 'cross-site', message);

/**
 * Cookies go with a request whichever page sent it, so the API takes only its own page's requests.
 * Reads are checked too, since the application may answer CORS preflights generously.
 */
export function assertSameOrigin({ headers }: IncomingMessage, origins: readonly string[]): void {
  const { origin, 'sec-fetch-site': site } = headers;
  if (site !== undefined && site !== 'same-origin') {
    throw crossSite('The admin API takes requests only from the console’s own page.');
  }
  // Browsers leave Sec-Fetch-Site out over plain HTTP.
  if (site === undefined && origin !== undefined) {
    const isOwn = URL.canParse(origin) && new URL(origin).host === headers.host?.toLowerCase();
    if (!isOwn && !origins.includes(origin)) {
      throw crossSite(
        'The Origin of this request is not its Host. Behind a proxy that rewrites Host, list the ' +
          'console’s public origin in the "origins" option.',
      );
    }
  }
  // A form, a link or an image cannot add a header.
  if (headers[CONSOLE_HEADER] === undefined) {
    throw crossSite(`Requests to the admin API need the header "${CONSOLE_HEADER}: 1".`);
  }
}
