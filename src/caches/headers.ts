const enum Most {
  Headers = 64,
  Length = 512,
}

/** Parses each header once. A server's clients send the same few, and a full cache starts again. */
export function remembering<Parsed>(parse: (header: string) => Parsed): (header: string) => Parsed {
  const known = new Map<string, Parsed>();
  return (header) => {
    let parsed = known.get(header);
    if (parsed === undefined) {
      parsed = parse(header);
      if (known.size >= Most.Headers) known.clear();
      if (header.length <= Most.Length) known.set(header, parsed);
    }
    return parsed;
  };
}
