// Looking up values that never repeat is wasted time. So each field, which is a key of the records, gains
// credit for a value that repeats and loses some for one that does not, and is seldom tried once it has none.

const enum Credit {
  Start = 64,
  PerRepeat = 6,
  Max = 1024,
  /** With none left, one value in this many is still tried, in case the data has changed. */
  Retry = 32,
}

export class Field {
  credit = 0;
  /** The period in which `credit` last changed. */
  period = -1;
}

export class Credits {
  /** Stands for the values that are in no record. */
  private readonly outermost = new Field();
  /** The field that the next value belongs to. */
  field = this.outermost;
  /** A new period starts with each table and each mark, so that a field's first change in it can be noticed. */
  private period = 0;
  private firstPeriodOfTable = 0;
  /** What fields were before their first change in a period. It is kept only once there is a mark. */
  private journal: [field: Field, credit: number, period: number][] | undefined = undefined;

  isWorthLookingUp(): boolean {
    const { field } = this;
    if (field.period !== this.period) this.beforeFirstChange(field);
    if (--field.credit > 0) return true;
    if (field.credit > -Credit.Retry) return false;
    field.credit = 0;
    return true;
  }

  /** Call only after `isWorthLookingUp`. */
  noteRepeat(): void {
    if (this.field.credit < Credit.Max) this.field.credit += Credit.PerRepeat;
  }

  private beforeFirstChange(field: Field): void {
    this.journal?.push([field, field.credit, field.period]);
    if (field.period < this.firstPeriodOfTable) field.credit = Credit.Start;
    field.period = this.period;
  }

  /** Gives every field its starting credit again. */
  restart(): void {
    this.firstPeriodOfTable = ++this.period;
    this.field = this.outermost;
    this.dropMarks();
  }

  dropMarks(): void {
    this.journal = undefined;
  }

  /** Returns a function that undoes all changes since. */
  mark(): () => void {
    this.journal ??= [];
    const { journal, field, period } = this;
    const { length } = journal;
    this.period++;
    return () => {
      for (const [changed, credit, period] of journal.splice(length).reverse()) {
        changed.credit = credit;
        changed.period = period;
      }
      this.field = field;
      this.period = period;
    };
  }
}
