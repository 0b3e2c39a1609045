import { posix } from 'node:path';
import { RUNTIME_PACKAGE } from '@authzctx/analysis';
import type { Analysis, EntryPoint, EntryPoints, LoadedProject } from '@authzctx/analysis';
import type { Excepted } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { type Draft, Plan } from '../editing/plan';
import { styleOf } from '../editing/style';
import type { LeftSite } from '../migration';
import { boundaryOf, relativeSpecifier, specifierFor } from '../repositories/allocators/specifiers';
import { approvalOf, enclose } from './enclose';
import { type Enclosure, enclosureOf } from './enclosure';
import { exportsName, restyled, type SetupModule, setupModuleFor } from './setup-module';
import type { Change, Exception, SetupImport, WiringContext } from './wiring';

export type Note = Pick<LeftSite, 'name' | 'reason' | 'message' | 'remedy'> & { at: TS.Node };

/** A change, and what the account says of it. */
export interface Unit extends Change {
  readonly name: string;
  readonly at: TS.Node;
  readonly covers: readonly EntryPoint[];
  readonly exceptions: (Exception & { readonly at: TS.Node })[];
  readonly notes: Note[];
  refusal?: Note;
}

interface Wrap {
  readonly enclosure: Enclosure;
  readonly draft: Draft<Change>;
  readonly reason: string;
  /** None for a bypass. */
  readonly actions: Set<string> | undefined;
}

/** Collects the changes of every wiring into one plan. */
export class Changes implements WiringContext {
  readonly plan: Plan<Change>;
  readonly units: Unit[] = [];
  readonly notes: Note[] = [];
  readonly excepted = new Map<TS.Node, Excepted>();
  /** By their package's folder. */
  readonly setups = new Map<string, SetupModule>();
  /** The project's files that the set-up modules are to load. */
  readonly setupImports = new Set<string>();
  /** The files that are to import a set-up module. */
  readonly setupUsers = new Set<string>();
  private readonly drafts: Draft<Change>[] = [];
  private readonly additions = new Map<string, Draft<Change>>();
  private readonly wraps = new Map<TS.Node, Wrap>();

  constructor(
    readonly project: LoadedProject,
    private readonly analysis: Analysis,
    readonly entryPoints: EntryPoints,
  ) {
    this.plan = new Plan(project.ts);
  }

  readonly leave: WiringContext['leave'] = (at, site) => void this.notes.push({ ...site, at });

  readonly canWrap = (code: TS.Node): boolean =>
    typeof enclosureOf(this.analysis, code) !== 'string';

  readonly change = (name: string, at: TS.Node, covers: readonly EntryPoint[] = []): Unit => {
    const unit: Unit = {
      ...{ name, at, covers, exceptions: [], notes: [] },
      draft: (node) => this.draft(unit, node),
      createFile: (fileName, text) => this.plan.createFile(fileName, text, [unit]),
      useSetup: (draft, exported) => this.useSetup(unit, draft, exported),
      addToSetup: (exported, text, imports = []) => this.addToSetup(unit, exported, text, imports),
      except: (node, exception) => {
        const { reason, actions } = exception;
        // A method's bypass is written around one call of it, and its other callers get none.
        if (actions || !this.project.ts.isMethodDeclaration(node)) {
          this.excepted.set(node, { reason, isBypass: !actions, planned: actions });
        }
        unit.exceptions.push({ ...exception, at: node });
        return `/* ${approvalOf(exception.reason)} */`;
      },
      grant: (code, reason, actions) => this.wrap(unit, code, reason, actions),
      bypass: (code, reason) => this.wrap(unit, code, reason, undefined),
      leave: (node, site) => void unit.notes.push({ ...site, at: node }),
    };
    this.units.push(unit);
    return unit;
  };

  /** The set-up module for a file, which is written if `unit` is. */
  setupOf(unit: Change, file: TS.SourceFile): SetupModule {
    const folder = boundaryOf(this.project, file.fileName);
    const setup = this.setups.get(folder) ?? setupModuleFor(this.project, this.entryPoints, file);
    this.setups.set(folder, setup);
    if (setup.isNew) this.draft(unit, setup.file).insert(setup.file.end, '');
    return setup;
  }

  /** A draft for the first change that wants this addition. Later ones share it, and get none. */
  additionTo(file: TS.SourceFile, name: string, unit: Unit): Draft<Change> | undefined {
    const key = `${file.fileName} ${name}`;
    const earlier = this.additions.get(key);
    if (earlier) return void earlier.units.push(unit);
    const draft = this.draft(unit, file);
    this.additions.set(key, draft);
    return draft;
  }

  /** Writes the wraps, now that all that each must grant is known. */
  finish(): void {
    const replaced = this.drafts.flatMap(({ file, edits }) =>
      edits.filter(({ start, end }) => end > start).map((edit) => ({ ...edit, file })),
    );
    for (const [code, { enclosure, draft, reason, actions }] of this.wraps) {
      const { quote } = draft.style;
      const [unit] = draft.units as [Unit];
      const granted = actions && [...actions].sort();
      const opening = granted
        ? `${draft.use(RUNTIME_PACKAGE, 'AuthzIO')}.withGrant(${quote(reason)}, ` +
          `[${granted.map(quote).join(', ')}], `
        : `${unit.useSetup(draft, 'authz')}.runAuthzWithoutRequest(${quote(reason)}, `;
      const why = granted ? 'needed whatever the caller may do' : 'no user drives this work';
      enclose(this.analysis, draft, enclosure, { opening, approval: approvalOf(why) });
      unit.exceptions.push({ reason, actions: granted, at: code });
      // Text that another change writes anew needs no indenting.
      const kept = draft.edits.filter(
        ({ start, text }) =>
          text.trim() !== '' ||
          !replaced.some((one) => one.file === draft.file && one.start < start && start < one.end),
      );
      draft.edits.splice(0, Infinity, ...kept);
    }
  }

  private draft(unit: Change, at: TS.Node): Draft<Change> {
    const draft = this.plan.draft(unit, at);
    this.drafts.push(draft);
    return draft;
  }

  private useSetup(unit: Unit, draft: Draft<Change>, name: string): string {
    const { fileName } = this.setupOf(unit, draft.file).file;
    if (fileName === draft.file.fileName) return name;
    this.setupUsers.add(draft.file.fileName);
    return draft.use(specifierFor(this.project, draft.file, fileName), name);
  }

  private addToSetup(
    unit: Unit,
    name: string,
    text: string,
    imports: readonly SetupImport[],
  ): void {
    const { file, like } = this.setupOf(unit, unit.at.getSourceFile());
    if (exportsName(this.project, file, name)) return;
    const draft = this.additionTo(file, name, unit);
    if (!draft) return;
    draft.insert(
      file.end,
      restyled(`\n${text.trim()}\n`, { ...styleOf(like), eol: draft.style.eol }),
    );
    for (const { from, name: imported, typeOnly = false } of imports) {
      const isOwn = posix.isAbsolute(from) || /^\w:\//.test(from);
      if (isOwn && !typeOnly) this.setupImports.add(from);
      const specifier = isOwn ? relativeSpecifier(this.project, like, file.fileName, from) : from;
      draft.use(specifier, imported, typeOnly);
    }
  }

  private wrap(
    unit: Unit,
    code: TS.Node,
    reason: string,
    actions: readonly string[] | undefined,
  ): void {
    this.excepted.set(code, { reason, isBypass: !actions, planned: actions });
    if (actions?.length === 0) return;
    const enclosure = enclosureOf(this.analysis, code);
    if (typeof enclosure === 'string') {
      const wrapper = actions
        ? `AuthzIO.withGrant, for ${actions.join(', ')}`
        : 'authz.runAuthzWithoutRequest';
      unit.refusal ??= {
        at: code,
        name: unit.name,
        reason: 'cannot-wrap',
        message: `This code needs an exception (${reason}), but ${enclosure}.`,
        remedy: `Make it asynchronous, and put it in ${wrapper}.`,
      };
      return;
    }
    const key = enclosure.code;
    const earlier = this.wraps.get(key);
    if (!earlier) {
      const draft = this.draft(unit, code);
      this.wraps.set(key, { enclosure, draft, reason, actions: actions && new Set(actions) });
    } else if (actions && earlier.actions) {
      earlier.draft.units.push(unit);
      for (const action of actions) earlier.actions.add(action);
    } else if (!actions && !earlier.actions) earlier.draft.units.push(unit);
    else {
      // Code that a user can reach must not take a bypass, whoever else calls it.
      const bypassing = actions ? (earlier.draft.units as Unit[]) : [unit];
      for (const one of bypassing) one.refusal ??= sharedWithUsers(one, code);
      this.wraps.delete(key);
      if (actions) this.wrap(unit, code, reason, actions);
      else this.wraps.set(key, earlier);
    }
  }
}

const sharedWithUsers = ({ name }: Unit, at: TS.Node): Note => ({
  at,
  name,
  reason: 'shared-with-users',
  message: 'Users reach this code too, so it cannot take a bypass.',
  remedy: 'Put the call that no user drives in authz.runAuthzWithoutRequest.',
});
