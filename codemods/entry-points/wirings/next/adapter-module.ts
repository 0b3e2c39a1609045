import { existsSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { filesLoadedBy, RUNTIME_PACKAGE, sessionLookupsOf } from '@authzctx/analysis';
import type { Importable, NextEntryPoint, SessionLookup } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../../editing/plan';
import { styleOf } from '../../../editing/style';
import { relativeSpecifier } from '../../../repositories/allocators/specifiers';
import { exportsName, restyled, type SetupModule, setupModuleFor } from '../../setup-module';
import type { Change, WiringContext } from '../../wiring';

type Router = NextEntryPoint['router'];

const ROUTERS = {
  app: { name: 'nextAuthz', factory: 'createNextAuthz', stem: 'authz-next' },
  pages: { name: 'pagesAuthz', factory: 'createPagesAuthz', stem: 'authz-pages' },
} as const;

const NOBODY = `principal: () => {
    // TODO(authzctx): give { id: 'user:<id>' } for the signed-in user.
    return undefined;
  },`;

/**
 * The file beside the set-up module that holds one router's adapter. It stands apart because it
 * imports `next/headers` and the session code, which scripts and the other router cannot load.
 */
export class AdapterModule {
  private readonly setup: SetupModule;
  private readonly existing: TS.SourceFile | undefined;
  private readonly file: TS.SourceFile;
  private readonly lookup: SessionLookup | undefined;

  /** `users` are the files that will import it. */
  constructor(
    private readonly context: WiringContext,
    private readonly router: Router,
    private readonly users: readonly TS.SourceFile[],
  ) {
    const { project, entryPoints } = context;
    const { name, factory, stem } = ROUTERS[router];
    this.setup = setupModuleFor(project, entryPoints, users[0] as TS.SourceFile);
    const isOwn = ({ fileName }: TS.SourceFile): boolean =>
      fileName.startsWith(`${this.setup.folder}/`);
    this.existing = project.sourceFiles.find(
      (file) => isOwn(file) && file.text.includes(factory) && exportsName(project, file, name),
    );
    const usable = sessionLookupsOf(entryPoints.discovery.t).filter(
      ({ node, takes }) =>
        isOwn(node.getSourceFile()) && takes.startsWith('node') === (router === 'pages'),
    );
    this.lookup = usable.find(({ takes }) => takes === 'nothing') ?? usable[0];
    let fileName = posix.join(posix.dirname(this.setup.file.fileName), `${stem}.ts`);
    while (existsSync(fileName)) fileName = fileName.replace(/\.ts$/, '-adapter.ts');
    const text = restyled(this.textAt(fileName), styleOf(this.setup.like));
    this.file =
      this.existing ??
      project.ts.createSourceFile(fileName, text, project.ts.ScriptTarget.Latest, true);
  }

  get lacksPrincipal(): boolean {
    return !this.existing && !this.lookup;
  }

  /** Imports the adapter, which is written if `change` is made, and gives its local name. */
  use(change: Change, draft: Draft<Change>): string {
    if (!this.existing) {
      const own = change.draft(this.file);
      own.insert(this.file.end, '');
      change.useSetup(own, 'authz');
    }
    return draft.use(this.specifierFrom(draft.file), ROUTERS[this.router].name);
  }

  /** Through a path alias that the file already uses, since routes lie many folders deep. */
  private specifierFrom(file: TS.SourceFile): string {
    const { project } = this.context;
    const { paths = {}, baseUrl, pathsBasePath } = project.optionsFor(file.fileName);
    const { fileName } = this.file;
    for (const [alias, [target = '']] of Object.entries(paths)) {
      if (!alias.endsWith('/*') || !target.endsWith('/*')) continue;
      const folder = posix.join(String(baseUrl ?? pathsBasePath), target.slice(0, -1));
      const prefix = alias.slice(0, -1);
      const isUsed = [`'`, `"`].some((mark) => file.text.includes(`from ${mark}${prefix}`));
      if (isUsed && fileName.startsWith(folder)) {
        return prefix + fileName.slice(folder.length).replace(/\.tsx?$/, '');
      }
    }
    return relativeSpecifier(project, file, file.fileName, fileName);
  }

  private textAt(fileName: string): string {
    const { project, entryPoints } = this.context;
    const { name, factory } = ROUTERS[this.router];
    const specifierOf = (from: Importable['from']): string =>
      typeof from === 'string'
        ? from
        : relativeSpecifier(project, this.setup.like, fileName, from.fileName);
    const imports = new Map<string, string[]>([[`${RUNTIME_PACKAGE}/next`, [factory]]]);
    const late: string[] = [];
    const use = ({ name: imported, from }: Importable): string => {
      const specifier = specifierOf(from);
      const loaded = typeof from === 'string' ? [] : filesLoadedBy(entryPoints.discovery.t, [from]);
      const local = imported === 'default' ? 'defaultExport' : imported;
      if ([...loaded].some((file) => this.users.includes(file))) {
        const binding = local === imported ? local : `${imported}: ${local}`;
        late.push(`const { ${binding} } = await import('${specifier}');`);
      } else {
        const binding = local === imported ? local : `${imported} as ${local}`;
        imports.set(specifier, [...(imports.get(specifier) ?? []), binding]);
      }
      return local;
    };
    const options = ['authz,'];
    if (this.router === 'app') {
      options.push(`refuse: ${use({ name: this.refusal(), from: 'next/navigation' })},`);
    }
    options.push(this.lookup ? principalOf(this.lookup, use, late) : NOBODY);
    use({ name: 'authz', from: specifierOf(this.setup.file) });
    const lines = [...imports].map(
      ([from, names]) => `import { ${names.join(', ')} } from '${from}';`,
    );
    return `${lines.join('\n')}\n\nexport const ${name} = ${factory}({\n  ${options.join('\n  ')}\n});\n`;
  }

  /** `forbidden` throws a plain error unless the application has switched it on. */
  private refusal(): string {
    const isOn = ['ts', 'mts', 'js', 'mjs']
      .map((extension) => `${this.setup.folder}/next.config.${extension}`)
      .some(
        (path) =>
          existsSync(path) && /^[^/\n]*authInterrupts:\s*true/m.test(readFileSync(path, 'utf8')),
      );
    return isOn ? 'forbidden' : 'notFound';
  }
}

/** `late` receives the imports that would close a circle at the top of the file. */
function principalOf(
  { callee, options, takes, library, path }: SessionLookup,
  use: (one: Importable) => string,
  late: readonly string[],
): string {
  const fn = use(callee);
  const parameters = { nothing: [], request: ['request'], 'node request': ['request'] }[
    takes as 'nothing'
  ] ?? ['request', 'response'];
  // The application's own function may ask for Next.js's richer types, which is what these are.
  const given = parameters.map((one, at) =>
    library ? one : `${one} as Parameters<typeof ${fn}>[${at}]`,
  );
  const call =
    library === 'better-auth'
      ? `${fn}.api.getSession({ headers: await ${use({ name: 'headers', from: 'next/headers' })}() })`
      : `${fn}(${[...given, ...(options ? [use(options)] : [])].join(', ')})`;
  const id = path.length > 0 ? `(await ${call})?.${path.join('?.')}` : `await ${call}`;
  const body = [
    ...(takes === 'request' ? ['if (!request) return undefined;'] : []),
    ...(late.length > 0 ? ['// Loaded late, because it imports this file.', ...late] : []),
    `const id = ${id};`,
    'return id ? { id: `user:${id}` } : undefined;',
  ];
  return `principal: async (${parameters.join(', ')}) => {\n    ${body.join('\n    ')}\n  },`;
}
