const enum Remembered {
  Texts = 64,
  Length = 512,
}

/** Parses each text once. A program meets the same few headers or paths again and again. A full cache is emptied. */
export function memoize<Parsed>(parse: (text: string) => Parsed): (text: string) => Parsed {
  const known = new Map<string, Parsed>();
  return (text) => {
    let parsed = known.get(text);
    if (parsed === undefined) {
      parsed = parse(text);
      if (known.size >= Remembered.Texts) known.clear();
      if (text.length <= Remembered.Length) known.set(text, parsed);
    }
    return parsed;
  };
}
