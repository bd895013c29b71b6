/** A sequence of keys that a writer has met, as a node in a tree of them. Following it costs no lookup as a rule. */
export class KeyNode<Data> {
  /** What the tree's owner knows about objects with just these keys. */
  data: Data | undefined = undefined;
  /** The child that was followed last. */
  private recent: KeyNode<Data> | undefined = undefined;
  private children: Map<string, KeyNode<Data>> | undefined = undefined;

  constructor(
    readonly parent?: KeyNode<Data>,
    readonly key = '',
  ) {}

  find(key: string): KeyNode<Data> | undefined {
    const { recent } = this;
    if (recent !== undefined && recent.key === key) return recent;
    this.recent = this.children?.get(key);
    return this.recent;
  }

  with(key: string): KeyNode<Data> {
    const known = this.find(key);
    if (known !== undefined) return known;
    const child = new KeyNode(this, key);
    this.children ??= new Map();
    this.children.set(key, child);
    return child;
  }

  keys(): string[] {
    const keys = this.parent?.keys() ?? [];
    if (this.parent) keys.push(this.key);
    return keys;
  }
}
