import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

type Role = 'listener' | 'pool';

/** Stands between a store and the test's own PostgreSQL, to count and to break its traffic. */
export async function startProxy(url: string) {
  const links = new Set<{ role: Role; client: Socket; held: Buffer[] }>();
  const modes: Record<Role, 'open' | 'cut' | 'silent'> = { listener: 'open', pool: 'open' };
  const statements: Record<Role, number> = { listener: 0, pool: 0 };

  const server = createServer({ noDelay: true }, (client) => {
    client.on('error', () => {});
    client.once('data', (startup) => {
      const role: Role = startup.includes('authzctx listener') ? 'listener' : 'pool';
      if (modes[role] === 'cut') return client.destroy();
      const link = { role, client, held: [] };
      const upstream = connect({
        port: Number(new URL(url).port),
        host: '127.0.0.1',
        noDelay: true,
      });
      links.add(link);
      upstream.on('error', () => {}).on('close', () => client.destroy());
      client.on('close', () => links.delete(link) && upstream.destroy());
      upstream.on('data', (chunk) =>
        modes[role] === 'silent' ? link.held.push(chunk) : client.write(chunk),
      );
      upstream.write(startup);
      let unread = Buffer.alloc(0);
      client.on('data', (chunk) => {
        // A message is a type byte and a length. Q is a simple query, and E executes any other.
        unread = Buffer.concat([unread, chunk]);
        while (unread.length > 4 && unread.length > unread.readUInt32BE(1)) {
          if ('QE'.includes(String.fromCharCode(unread[0]))) statements[role]++;
          unread = unread.subarray(1 + unread.readUInt32BE(1));
        }
        upstream.write(chunk);
      });
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const proxied = new URL(url);
  proxied.port = String((server.address() as AddressInfo).port);
  const linksOf = (role: Role) => [...links].filter((link) => link.role === role);

  return {
    url: proxied.href,
    statements,
    /** `cut` closes and refuses connections. `silent` keeps them open and holds back every reply. */
    set(role: Role, mode: (typeof modes)[Role]) {
      modes[role] = mode;
      for (const { client, held } of linksOf(role)) {
        if (mode === 'cut') client.destroy();
        if (mode === 'open') client.write(Buffer.concat(held.splice(0)));
      }
    },
    heldBack: (role: Role) => Buffer.concat(linksOf(role).flatMap(({ held }) => held)).toString(),
    close() {
      server.close();
      for (const { client } of links) client.destroy();
    },
  };
}
