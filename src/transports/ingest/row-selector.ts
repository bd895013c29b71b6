// A selector that tells rows from the values named by `context` and `trailers`, and insists that the input has
// the containers that `select` leads through. Each such container is a *group*.
import type { NotedKeys, SimpleKey } from '../../core/decode/machine/position.js';
import type { Path, Step } from '../../core/decode/select/json-path.js';
import { Selector } from '../../core/decode/select/selector.js';
import { quote } from '../../core/model/errors.js';
import { type BedHandler, isTextKind, type KeyKind, type ValueKind } from '../../core/model/tokens.js';
import type { BedExtension } from '../../core/model/value-classes.js';
import { Bound } from '../../core/wire/lead.js';
import type { Paths, RowPath } from './paths.js';
import { refusing } from './refusing.js';
import { MAX_KEPT_KEYS, type SavedGroup } from './saved-state.js';

const MAX_SHOWN_KEYS = 5;

interface Group extends NotedKeys {
  /** For each set of rows, whether the group has had the key or index that it needs, if it needs any. */
  isFound: boolean[];
}

export interface RowListener {
  /** `hasOpened` is set if the fault is a container that has just started. */
  refuse(problem: string, hasOpened?: boolean): never;
  /** Called with each extension value, wherever it is. */
  checkExtension(extension: BedExtension): void;
  /** Gives the handler for the tokens of the row, or the named value, that is about to start. */
  handlerFor(isRow: boolean): BedHandler;
  startGroup(depth: number): void;
  endRow(set: RowPath): void;
  /** `texts` are the named paths that lead to the value, or into it. */
  endNamed(texts: string[], depth: number): void;
}

const shown = (key: Step) => (typeof key === 'string' ? quote(key) : String(key));

export class RowSelector extends Selector {
  /** Outermost first. They are the first of the selector's levels. */
  readonly groups: Group[] = [];
  private readonly sets: RowPath[];
  private readonly setsByPath: Map<Path, RowPath>;
  /** The answer of `setsAhead`, which holds for as long as the candidates are these. */
  private ahead = { candidates: [] as Path[], sets: [] as RowPath[] };
  private readonly refuser = refusing((found, isContainer) => {
    const expected = this.setsAhead.some((set) => this.needsMap(set)) ? 'a map' : 'an array, list or map';
    return this.listener.refuse(`Expected ${expected}, but found ${found}`, isContainer);
  });

  constructor(
    { sets, named }: Paths,
    private readonly listener: RowListener,
  ) {
    super(
      [...sets, ...named].map(({ text }) => text),
      {},
    );
    this.sets = sets;
    this.setsByPath = new Map(sets.map((set) => [this.paths[set.index], set]));
  }

  /** The sets whose paths lead to the next value, or through it. A row has just one, since paths do not overlap. */
  get setsAhead(): RowPath[] {
    if (this.candidates !== this.ahead.candidates) this.findSetsAhead();
    return this.ahead.sets;
  }

  private findSetsAhead(): void {
    const { candidates } = this;
    const sets = candidates.map((path) => this.setsByPath.get(path)).filter((set) => set !== undefined);
    this.ahead = { candidates, sets };
  }

  /** Whether the next value is a row, lies within one, or is a group. */
  get isOnRowPath(): boolean {
    return this.setsAhead.length > 0;
  }

  /** Whether the items of the open sequence are all rows, all within a row, or all ignored. */
  get treatsItemsAlike(): boolean {
    const isAtRows = this.isOnRowPath && this.matchesNext;
    return this.ignoredDepth > 0 || (isAtRows && (this.isInMatch || this.setsAhead[0].steps.at(-1) === null));
  }

  /** Copies of the groups, which stay as they are now. */
  saveGroups(): SavedGroup[] {
    const hasNames = this.sets[0].name !== undefined;
    return this.groups.map(({ isFound, keys, key }) => ({
      isFound: hasNames ? [...isFound] : isFound[0],
      keys: [...keys],
      key,
    }));
  }

  /** Call once the parser has opened them again. Returns false if they do not fit what it has opened. */
  restoreGroups(saved: SavedGroup[]): boolean {
    const groups = saved.map(({ isFound, keys, key }) => ({
      isFound: [isFound].flat(),
      keys: [...keys],
      key,
    }));
    const opened = this.groups.splice(0, Infinity, ...groups);
    return (
      opened.length === groups.length && groups.every(({ isFound }) => isFound.length === this.sets.length)
    );
  }

  /** The innermost open container, if it is a group. */
  private get group(): Group | undefined {
    return this.matchDepth + this.ignoredDepth === 0 ? this.groups[this.levels.length - 1] : undefined;
  }

  private needsMap({ steps }: RowPath): boolean {
    return typeof steps[this.groups.length] === 'string';
  }

  /** Call as a value starts. Returns false if a group is due, and this value will not do as one. */
  private accepts(found?: 'map' | 'sequence' | 'null'): boolean {
    if (this.isInMatch) return true;
    if (this.matchesNext) this.matches = this.listener.handlerFor(this.isOnRowPath);
    else if (this.isOnRowPath) {
      const { setsAhead } = this;
      if (found === 'null') return setsAhead.every(({ isOptional }) => isOptional);
      if (!found || (found !== 'map' && setsAhead.some((set) => this.needsMap(set)))) return false;
      this.startGroup();
    }
    return true;
  }

  private startGroup(): void {
    const depth = this.groups.length;
    const isFound = this.sets.map(() => true);
    for (const { index, steps } of this.setsAhead) isFound[index] = steps[depth] === null;
    this.groups.push({ isFound, keys: [], key: null });
    this.listener.startGroup(depth);
  }

  protected override start(container?: 'map' | 'sequence'): BedHandler | undefined {
    return this.accepts(container) ? super.start(container) : this.refuser;
  }

  override value(value: unknown, kind: ValueKind): void {
    if (kind === 'extension') this.listener.checkExtension(value as BedExtension);
    if (this.accepts(kind === 'null' ? kind : undefined)) super.value(value, kind);
    else this.refuser.value?.(value, kind);
  }

  override link(href: string, rel: string | undefined): void {
    if (this.accepts()) super.link(href, rel);
    else this.refuser.link?.(href, rel);
  }

  override key(key: unknown, kind: KeyKind): void {
    const { group } = this;
    if (group !== undefined) {
      const isSimple = kind === 'integer' || (isTextKind(kind) && (key as string).length <= Bound.NameBytes);
      group.key = isSimple ? (key as SimpleKey) : null;
      if (isSimple && group.keys.length < MAX_KEPT_KEYS) group.keys.push(key as SimpleKey);
    }
    super.key(key, kind);
  }

  /** A forged checkpoint may open a sequence that no path leads into. It is refused once its groups are counted. */
  override passItems(count: number): void {
    if (this.matchDepth + this.ignoredDepth === 0) super.passItems(count);
  }

  override end(): void {
    const { group } = this;
    if (group !== undefined) {
      this.groups.pop();
      const lacking = this.sets.find(({ index, isOptional }) => !group.isFound[index] && !isOptional);
      if (lacking) this.refuseLack(group, lacking);
    }
    super.end();
  }

  private refuseLack({ keys }: Group, { steps }: RowPath): never {
    const depth = this.groups.length;
    const { isMap, step: count } = this.levels[depth];
    const wanted = shown(steps[depth]);
    if (!isMap) this.listener.refuse(`Expected an item at index ${wanted}, but found only ${count} items`);
    const names =
      keys.slice(0, MAX_SHOWN_KEYS).map(shown).join(', ') + (keys.length > MAX_SHOWN_KEYS ? ', …' : '');
    return this.listener.refuse(
      `Expected the key ${wanted}, but found a map ${names ? `with ${names}` : 'without it'}`,
    );
  }

  /** This runs for each row, so the rarer work is in other methods. That keeps it small enough to be inlined. */
  override endValue(): void {
    if (this.matchDepth > 0 || this.ignoredDepth > 0) return;
    const { groups, setsAhead } = this;
    if (setsAhead.length > 0) {
      // A group of which every item is wanted needs no particular key or index.
      if (groups.length > 0 && !this.levels[groups.length - 1].isWild) this.noteFound();
      if (this.matchesNext) this.listener.endRow(setsAhead[0]);
    } else if (this.matchesNext) this.endNamed();
    super.endValue();
  }

  private noteFound(): void {
    const { isFound } = this.groups[this.groups.length - 1];
    for (const { index } of this.setsAhead) isFound[index] = true;
  }

  private endNamed(): void {
    const texts = this.candidates.map(({ text }) => text);
    this.listener.endNamed(texts, this.levels.length);
  }
}
