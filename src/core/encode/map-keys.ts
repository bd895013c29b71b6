import { Name } from '../caches/names.js';
import { firstShape, type Shape } from '../caches/shapes.js';
import { isReservedName } from '../model/value-classes.js';
import { Bound } from '../wire/lead.js';

/** Each key is used up before the next comes, so this object is reused for all keys. */
const NAME = /* @__PURE__ */ new Name('', 0);

/** The keys of a map that is being written from tokens. The methods return false for one that repeats. */
export class MapKeys {
  /** The text keys, for as long as they follow the tree of shapes. After that, `texts` has them. */
  private shape: Shape | undefined = undefined;
  private texts: Set<string> | undefined = undefined;
  private others: Set<string> | undefined = undefined;

  constructor(readonly outer: MapKeys | undefined) {}

  addText(text: string): boolean {
    if (this.texts === undefined) {
      const expected = this.shape?.withRecent(text);
      if (expected !== undefined) {
        this.shape = expected;
        return true;
      }
      NAME.text = text;
      NAME.shape = undefined;
      const mayBeSymbol = text.length <= Bound.NameBytes && !isReservedName(text);
      const shape = !mayBeSymbol ? undefined : this.shape ? this.shape.with(NAME) : firstShape(NAME);
      NAME.text = '';
      if (shape !== undefined) {
        this.shape = shape;
        return true;
      }
      this.texts = new Set(this.shape?.keys());
    }
    return addNew(this.texts, text);
  }

  /** `identity` is the same for two keys just when they are equal. */
  addOther(identity: string): boolean {
    this.others ??= new Set();
    return addNew(this.others, identity);
  }
}

const addNew = (known: Set<string>, key: string) => known.size < known.add(key).size;
