import { type ReactNode, useEffect, useState } from 'react';
import type { Page } from '../../../store/types';
import { type Loading, type Params, useApi, withParams } from '../api';
import { figure } from '../words';
import { Empty, Loaded } from './states';

const TYPING_PAUSE = 150;

export function useSettled(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}

export interface Paging {
  /** How many items come before this page. */
  readonly offset: number;
  readonly shown: number;
  readonly total: number;
  readonly back?: () => void;
  readonly forward?: () => void;
}

export interface Paged<Result> extends Loading<Result> {
  readonly paging: Paging;
  /** What is typed, and what `data` is being loaded for. */
  readonly text: string;
  readonly search: string;
  setText(text: string): void;
}

interface PagedOptions {
  readonly params?: Params;
  readonly limit?: number;
  readonly initialText?: string;
  /** Keeps the search and the page in the browser's history, for Back to restore. */
  readonly isMain?: boolean;
}

export function usePaged<Result extends Page<unknown>>(
  path: string,
  { params, limit = 25, initialText = '', isMain }: PagedOptions = {},
): Paged<Result> {
  const restored = isMain ? history.state?.[path] : undefined;
  const [text, setText] = useState<string>(restored?.search ?? initialText);
  const search = useSettled(text.trim());
  const [trail, setTrail] = useState<{ search: string; cursors: string[] }>(
    restored ?? { search, cursors: [] },
  );
  const cursors = trail.search === search ? trail.cursors : [];
  const cursor = cursors.at(-1);
  const loading = useApi<Result>(withParams(path, { ...params, search, cursor, limit }));
  const { items = [], total = 0, next } = loading.data ?? {};
  const turnTo = (wanted: string[]) => (): void => {
    if (!loading.isLoading) setTrail({ search, cursors: wanted });
  };
  const back = cursor === undefined ? undefined : turnTo(cursors.slice(0, -1));
  useEffect(() => {
    if (isMain) history.replaceState({ [path]: { search, cursors } }, '');
  }, [search, cursor]);
  useEffect(() => {
    // The last item of the last page has gone.
    if (loading.data && items.length === 0) back?.();
  }, [loading.data]);

  const forward = next === undefined ? undefined : turnTo([...cursors, next]);
  const paging = { offset: cursors.length * limit, shown: items.length, total, back, forward };
  return { ...loading, paging, text, search, setText };
}

export function Pager({ paging, of }: { paging: Paging; of: string }): ReactNode {
  const { offset, shown, total, back, forward } = paging;
  if (shown === 0) return null;
  // aria-disabled, because a disabled button would drop the focus on the last page.
  const turn = (label: string, glyph: string, onClick?: () => void): ReactNode => (
    <button type="button" aria-label={`${label} ${of}`} aria-disabled={!onClick} onClick={onClick}>
      {glyph}
    </button>
  );
  return (
    <div className="pager">
      <span role="status">
        {figure(offset + 1)}–{figure(offset + shown)} of {figure(total)}
      </span>
      {(back || forward) && (
        <>
          {turn('Previous', '‹', back)}
          {turn('Next', '›', forward)}
        </>
      )}
    </div>
  );
}

interface SearchProps {
  readonly label: string;
  readonly value: string;
  onChange(text: string): void;
}

export function Search({ label, value, onChange }: SearchProps): ReactNode {
  return (
    <input
      type="search"
      data-first
      aria-label={label}
      placeholder={label}
      value={value}
      spellCheck={false}
      onChange={(event) => onChange(event.target.value)}
      onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
    />
  );
}

interface PagedListProps<Result> {
  readonly list: Paged<Result>;
  /** What it lists, in the plural. */
  readonly of: string;
  /** Shown when there is nothing, and nothing was searched for. */
  readonly empty: ReactNode;
  readonly noMatch?: ReactNode;
  /** Controls before its own search box. */
  readonly filters?: ReactNode;
  children(page: Result): ReactNode;
}

export function PagedList<Result extends Page<unknown>>(props: PagedListProps<Result>): ReactNode {
  const { list, of, empty, noMatch, filters, children } = props;
  const nothing = list.search
    ? (noMatch ?? <Empty title={`No ${of} match “${list.search}”`} />)
    : empty;
  return (
    <section className="card" aria-label={of}>
      <div className="toolbar">
        {filters}
        <Search label={`Search ${of}`} value={list.text} onChange={list.setText} />
        <Pager paging={list.paging} of={of} />
      </div>
      <div className="results" aria-busy={list.isLoading}>
        <Loaded from={list}>{(page) => (page.items.length > 0 ? children(page) : nothing)}</Loaded>
      </div>
    </section>
  );
}
