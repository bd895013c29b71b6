// A key is one token, whose kind is `array` for a list too. But `lists: 'skip'` must tell the two apart, even after
// the token has passed through a user's own streams. So the mark is on the array itself, where no user can see it.
const lists = new WeakSet<object>();

export const markListKey = (key: unknown[]) => lists.add(key);
export const isListKey = (key: unknown) => lists.has(key as object);
