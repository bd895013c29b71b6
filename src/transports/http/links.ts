// Finds links by their relation: in a value, and in a `Link` header.
import { typeOf } from '../../core/model/type-of.js';
import { BedLink } from '../../core/model/value-classes.js';

const asciiLowerCase = (text: string) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** RFC 8288: letter case does not matter, and one link may have several relations, with spaces between. */
function hasRelation(link: BedLink, rel: string | undefined): boolean {
  return (
    rel === undefined ||
    (link.rel !== undefined &&
      asciiLowerCase(link.rel)
        .split(/[ \t]+/)
        .includes(asciiLowerCase(rel)))
  );
}

function* linksIn(root: unknown, rel: string | undefined): Generator<[link: BedLink, depth: number]> {
  const seen = new Set<unknown>();
  const stack: Iterator<unknown>[] = [[root].values()];
  while (stack.length) {
    const { done, value } = stack[stack.length - 1].next();
    if (done) stack.pop();
    if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || seen.has(value)) continue;
    const tag = typeOf(value);
    if (tag === 'BedLink') {
      if (hasRelation(value as BedLink, rel)) yield [value as BedLink, stack.length];
      continue;
    }
    seen.add(value);
    const children =
      tag === 'Map'
        ? [...(value as Map<unknown, unknown>)].flat()
        : tag === 'Set'
          ? value
          : Object.values(value);
    stack.push((children as unknown[]).values());
  }
}

/**
 * Gives every link in a value, in order, including links that are keys. With `rel`, it gives only those that have
 * that relation.
 */
export function findLinks(value: unknown, rel?: string): BedLink[] {
  return Array.from(linksIn(value, rel), ([link]) => link);
}

/** Of the links with this relation, the first of those that lie least deep. */
export function outermostLink(value: unknown, rel: string): BedLink | undefined {
  return [...linksIn(value, rel)].sort((left, right) => left[1] - right[1])[0]?.[0];
}

const LINK = /<([^<>]*)>((?:[^",<]|"(?:[^"\\]|\\.)*")*)/g;
const PARAMETER = /;\s*([^\s=;]+)\s*(?:=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*)))?/g;

/** The first link of a `Link` header (RFC 8288) that has this relation. One with an `anchor` is about something else. */
export function linkInHeader(header: string | null, rel: string): BedLink | undefined {
  for (const [, href, text] of (header ?? '').matchAll(LINK)) {
    const parameters = [...text.matchAll(PARAMETER)];
    const named = (wanted: string) => parameters.find(([, name]) => asciiLowerCase(name) === wanted);
    const [, , quoted, bare] = named('rel') ?? [];
    const link = new BedLink(href, quoted?.replace(/\\(.)/g, '$1') ?? bare);
    if (hasRelation(link, rel) && !named('anchor')) return link;
  }
  return undefined;
}
