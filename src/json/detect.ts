// Recognises dates and links in JSON strings, but only those that plain JSON gives back as the same text.
import { BedDate } from '../core/model/date.js';
import { BedLink } from '../core/model/value-classes.js';

export type Detectable = 'dates' | 'links';

/** A fraction of up to 15 digits always fits the format. */
const DATE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,15})?(Z|[+-]\d\d:\d\d)$/;
/** Spaces, braces and the like mark prose or a URI template. */
const LINK = /^https?:\/\/[^\s\p{Cc}"<>\\^`{|}/][^\s\p{Cc}"<>\\^`{|}]*$/iu;
const MAX_LINK_LENGTH = 65_536;

function dateOf(text: string): BedDate | undefined {
  try {
    const date = BedDate.from(text);
    return date.toRFC3339() === text ? date : undefined;
  } catch {
    return undefined;
  }
}

export function detect(text: string, kinds: readonly Detectable[]): unknown {
  if (kinds.includes('dates') && DATE.test(text)) return dateOf(text) ?? text;
  const isLink =
    kinds.includes('links') && text.length <= MAX_LINK_LENGTH && LINK.test(text) && URL.canParse(text);
  return isLink ? new BedLink(text) : text;
}
