// A selector that tells rows from the values named by `context` and `trailers`, and insists that the input has
// the containers that `select` leads through. Each such container is a *group*.
import type { NotedKeys, SimpleKey } from '../../core/decode/machine/position.js';
import type { Step } from '../../core/decode/select/json-path.js';
import { Selector } from '../../core/decode/select/selector.js';
import { quote } from '../../core/model/errors.js';
import { type BedHandler, isTextKind, type KeyKind, type ValueKind } from '../../core/model/tokens.js';
import type { BedExtension } from '../../core/model/value-classes.js';
import { Bound } from '../../core/wire/lead.js';
import type { Paths } from './paths.js';
import { refusing } from './refusing.js';

export const MAX_KEPT_KEYS = 64;
const MAX_SHOWN_KEYS = 5;

/** A map's first keys are noted: for an error to name, and for the check on repeats after a checkpoint. */
export interface Group extends NotedKeys {
  /** Whether it has had the key or index that `select` needs of it. */
  isFound: boolean;
}

export interface RowListener {
  /** `hasOpened` is set if the fault is a container that has just started. */
  refuse(problem: string, hasOpened?: boolean): never;
  /** Called with each extension value, wherever it is. */
  checkExtension(extension: BedExtension): void;
  /** Gives the handler for the tokens of the row, or the named value, that is about to start. */
  handlerFor(isRow: boolean): BedHandler;
  startGroup(depth: number): void;
  endRow(): void;
  /** `texts` are the named paths that lead to the value, or into it. */
  endNamed(texts: string[], depth: number): void;
}

const shown = (key: Step) => (typeof key === 'string' ? quote(key) : String(key));

const copyOfGroup = ({ isFound, keys, key }: Group): Group => ({ isFound, keys: [...keys], key });

export class RowSelector extends Selector {
  /** Outermost first. They are the first of the selector's levels. */
  readonly groups: Group[] = [];
  private readonly steps: Step[];
  private readonly refuser = refusing((found, isContainer) => {
    const expected = typeof this.steps[this.groups.length] === 'string' ? 'a map' : 'an array, list or map';
    return this.listener.refuse(`Expected ${expected}, but found ${found}`, isContainer);
  });

  constructor(
    { select, steps, named }: Paths,
    private readonly listener: RowListener,
  ) {
    super([select, ...named.map(({ text }) => text)], {});
    this.steps = steps;
  }

  /** Whether the next value is a row, lies within one, or is a group. */
  get isOnRowPath(): boolean {
    return this.candidates[0] === this.paths[0];
  }

  /** Whether the items of the open sequence are all rows, all within a row, or all ignored. */
  get treatsItemsAlike(): boolean {
    const isAtRows = this.isOnRowPath && this.matchesNext;
    return this.ignoredDepth > 0 || (isAtRows && (this.isInMatch || this.steps.at(-1) === null));
  }

  /** Copies of the groups, which stay as they are now. */
  saveGroups(): Group[] {
    return this.groups.map(copyOfGroup);
  }

  /** Call once the parser has opened them again. Returns false if it has opened containers that are no groups. */
  restoreGroups(saved: Group[]): boolean {
    return this.groups.splice(0, Infinity, ...saved.map(copyOfGroup)).length === saved.length;
  }

  /** The innermost open container, if it is a group. */
  private get group(): Group | undefined {
    return this.matchDepth + this.ignoredDepth === 0 ? this.groups[this.levels.length - 1] : undefined;
  }

  /** Call as a value starts. Returns false if a group is due, and this is not a container that will do. */
  private accepts(container?: 'map' | 'sequence'): boolean {
    if (this.isInMatch) return true;
    if (this.matchesNext) this.matches = this.listener.handlerFor(this.isOnRowPath);
    else if (this.isOnRowPath) {
      const depth = this.groups.length;
      const step = this.steps[depth];
      if (!container || (typeof step === 'string' && container !== 'map')) return false;
      this.groups.push({ isFound: step === null, keys: [], key: null });
      this.listener.startGroup(depth);
    }
    return true;
  }

  protected override start(container?: 'map' | 'sequence'): BedHandler | undefined {
    return this.accepts(container) ? super.start(container) : this.refuser;
  }

  override value(value: unknown, kind: ValueKind): void {
    if (kind === 'extension') this.listener.checkExtension(value as BedExtension);
    if (this.accepts()) super.value(value, kind);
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
      if (!group.isFound) this.refuseLack(group);
    }
    super.end();
  }

  private refuseLack({ keys }: Group): never {
    const depth = this.groups.length;
    const { isMap, step: count } = this.levels[depth];
    const wanted = shown(this.steps[depth]);
    if (!isMap) this.listener.refuse(`Expected an item at index ${wanted}, but found only ${count} items`);
    const names =
      keys.slice(0, MAX_SHOWN_KEYS).map(shown).join(', ') + (keys.length > MAX_SHOWN_KEYS ? ', …' : '');
    return this.listener.refuse(
      `Expected the key ${wanted}, but found a map ${names ? `with ${names}` : 'without it'}`,
    );
  }

  override endValue(): void {
    if (this.matchDepth > 0 || this.ignoredDepth > 0) return;
    const { groups } = this;
    if (this.isOnRowPath) {
      if (groups.length > 0) groups[groups.length - 1].isFound = true;
      if (this.matchesNext) this.listener.endRow();
    } else if (this.matchesNext) {
      const texts = this.candidates.map(({ text }) => text);
      this.listener.endNamed(texts, this.levels.length);
    }
    super.endValue();
  }
}
