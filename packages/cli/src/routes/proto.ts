import { type AuthzctxConfig, globMatcher, readTextFile, UserError } from '@authzctx/analysis';
import type * as Protobuf from 'protobufjs';
import { globSync } from 'tinyglobby';
import type { RpcService } from '../../../analysis/src/routes';
import { shown } from '../project';

function servicesIn(namespace: Protobuf.NamespaceBase): Protobuf.Service[] {
  return namespace.nestedArray.flatMap((inner) => {
    if ('methodsArray' in inner) return inner as Protobuf.Service;
    return 'nestedArray' in inner ? servicesIn(inner as Protobuf.Namespace) : [];
  });
}

/** The services of the files that the config names, or else of every `.proto` file in the project. */
export async function readServices(config: AuthzctxConfig): Promise<RpcService[]> {
  const { root, routes } = config;
  const isServed = routes.proto !== undefined;
  const find = (glob: string): string[] =>
    globSync(glob, {
      cwd: root,
      absolute: true,
      ignore: isServed ? [] : ['**/node_modules'],
    }).filter((path) => path.endsWith('.proto'));
  const isIgnored = globMatcher(root, config.ignore);
  const paths = (routes.proto ?? ['**/*.proto']).flatMap((glob) => {
    const found = find(glob);
    if (!isServed) return found.filter((path) => !isIgnored(path));
    if (found.length > 0) return found;
    throw new UserError(`routes.proto: "${glob}" matches no .proto file in ${root}.`);
  });
  if (paths.length === 0) return [];

  const { default: protobuf } = await import('protobufjs');
  const services = [...new Set(paths)].sort().flatMap((path) => {
    const { text } = readTextFile(path);
    try {
      return servicesIn(protobuf.parse(text.replace(/\r\n?/g, '\n'), { keepCase: true }).root);
    } catch (error) {
      throw new UserError(`${shown(path)}: ${(error as Error).message}`);
    }
  });
  return services.map(({ fullName, methodsArray }) => ({
    fullName: fullName.slice(1),
    methods: methodsArray.map(({ name }) => name),
    isServed,
  }));
}
