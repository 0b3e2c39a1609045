import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { importEdits, localNameFor, type ImportNeed } from './imports';
import { splice, type Spliced, type TextEdit } from './splice';
import { styleOf, type Style } from './style';

export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface PlannedEdit<Unit> extends TextEdit {
  readonly units: readonly Unit[];
}

export interface RenderedFile<Unit> extends Spliced<PlannedEdit<Unit>> {
  readonly original: TS.SourceFile;
  readonly edits: readonly PlannedEdit<Unit>[];
}

export interface Rendering<Unit> {
  readonly edited: ReadonlyMap<string, RenderedFile<Unit>>;
  readonly created: ReadonlyMap<string, { text: string; units: readonly Unit[] }>;
  readonly texts: ReadonlyMap<string, string>;
}

/** Edits to one file that apply while any of their units does, and `unless` does not. */
export class Draft<Unit> {
  readonly edits: TextEdit[] = [];
  readonly needs: ImportNeed[] = [];
  readonly style: Style;

  constructor(
    private readonly plan: Plan<Unit>,
    readonly file: TS.SourceFile,
    readonly units: Unit[],
    readonly unless?: Unit,
  ) {
    this.style = styleOf(file);
  }

  insert(offset: number, text: string): void {
    this.edits.push({ start: offset, end: offset, text });
  }

  replace(target: TS.Node | Range, text: string): void {
    this.edits.push({ ...rangeOf(target), text });
  }

  /** Of two wraps around the same range, the higher layer goes outside. */
  wrap(target: TS.Node | Range, before: string, after: string, layer = 0): void {
    const { start, end } = rangeOf(target);
    const width = end - start;
    this.edits.push(
      { start, end: start, text: before, half: { side: 'open', width, layer } },
      { start: end, end, text: after, half: { side: 'close', width, layer } },
    );
  }

  /** Imports a name and returns what to call it in this file. */
  use(specifier: string, name: string, typeOnly = false): string {
    const local = this.plan.localName(this.file, specifier, name);
    this.needs.push({ specifier, name, local, typeOnly });
    return local;
  }
}

function rangeOf(target: TS.Node | Range): Range {
  return 'kind' in target ? { start: target.getStart(), end: target.end } : target;
}

/**
 * Every edit a codemod wants, each tied to a unit that changes whole or not at all.
 * Rendering any subset of the units is cheap, so one can be withdrawn without analysing again.
 */
export class Plan<Unit> {
  private readonly drafts = new Map<TS.SourceFile, Draft<Unit>[]>();
  private readonly newFiles = new Map<string, { text: string; units: Unit[] }>();
  private readonly localNames = new Map<TS.SourceFile, Map<string, string>>();

  constructor(private readonly ts: Compiler) {}

  draft(unit: Unit, at: TS.Node, unless?: Unit): Draft<Unit> {
    const file = at.getSourceFile();
    const draft = new Draft(this, file, [unit], unless);
    const drafts = this.drafts.get(file) ?? [];
    this.drafts.set(file, drafts);
    drafts.push(draft);
    return draft;
  }

  /** `units` is read at rendering, so it may grow, as a draft's may. */
  createFile(fileName: string, text: string, units: Unit[]): void {
    this.newFiles.set(fileName, { text, units });
  }

  localName(file: TS.SourceFile, specifier: string, name: string): string {
    const names = this.localNames.get(file) ?? new Map<string, string>();
    this.localNames.set(file, names);
    const key = `${specifier}\0${name}`;
    const local =
      names.get(key) ??
      localNameFor(this.ts, file, specifier, name, (taken) => [...names.values()].includes(taken));
    names.set(key, local);
    return local;
  }

  render(active: ReadonlySet<Unit>): Rendering<Unit> {
    const activeOf = (units: readonly Unit[]): Unit[] => units.filter((unit) => active.has(unit));
    const edited = new Map<string, RenderedFile<Unit>>();
    const created = new Map<string, { text: string; units: Unit[] }>();
    for (const [original, drafts] of this.drafts) {
      const edits: PlannedEdit<Unit>[] = [];
      const needs: ImportNeed[] = [];
      const importers = new Set<Unit>();
      for (const draft of drafts) {
        const units = activeOf(draft.units);
        if (units.length === 0 || (draft.unless && active.has(draft.unless))) continue;
        for (const edit of draft.edits) edits.push({ ...edit, units });
        needs.push(...draft.needs);
        if (draft.needs.length > 0) for (const unit of units) importers.add(unit);
      }
      if (edits.length === 0) continue;
      const imports = importEdits(this.ts, original, needs, edits);
      edits.unshift(...imports.map((edit) => ({ ...edit, units: [...importers] })));
      edited.set(original.fileName, { ...splice(original.text, edits), original, edits });
    }
    for (const [fileName, file] of this.newFiles) {
      const units = activeOf(file.units);
      if (units.length > 0) created.set(fileName, { text: file.text, units });
    }
    const texts = new Map([...edited, ...created].map(([name, { text }]) => [name, text]));
    return { edited, created, texts };
  }
}
