/**
 * A plain copy of `init` that means the same to `fetch`, even once headers have been added to it.
 *
 * `fetch` reads inherited members too, and a `Request` that is passed as `init` has no others. And `fetch` keeps
 * a request's referrer only while `init` is empty.
 */
export function copyOfInit<Init extends RequestInit>(
  request: Partial<Request>,
  init: Init | undefined,
): Init {
  const copy: Record<string, unknown> = {};
  for (let owner = init; owner; owner = Object.getPrototypeOf(owner))
    for (const name of Object.getOwnPropertyNames(owner))
      if (!(name in copy)) copy[name] = (init as Record<string, unknown>)[name];
  const isEmpty = Object.keys(copy).every((name) => copy[name] === undefined || !(name in request));
  const { referrer, referrerPolicy } = request;
  return (referrer !== undefined && isEmpty ? { ...copy, referrer, referrerPolicy } : copy) as Init;
}
