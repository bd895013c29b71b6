import type { BedHandler, BedToken } from '../model/tokens.js';

export function tokenMaker(emit: (token: BedToken) => void): Required<BedHandler> {
  return {
    mapStart: (size, asMap) => emit(asMap ? { type: 'mapStart', size, asMap } : { type: 'mapStart', size }),
    arrayStart: (size) => emit({ type: 'arrayStart', size }),
    listStart: () => emit({ type: 'listStart' }),
    key: (value, kind) => emit({ type: 'key', value, kind } as BedToken),
    value: (value, kind) => emit({ type: 'value', value, kind } as BedToken),
    link: (href, rel) => emit({ type: 'link', href, rel }),
    symbolDef: (id, name) => emit({ type: 'symbolDef', id, name }),
    stringStart: (byteLength) => emit({ type: 'stringStart', byteLength }),
    binaryStart: (byteLength) => emit({ type: 'binaryStart', byteLength }),
    extensionStart: (extensionType, byteLength) =>
      emit({ type: 'extensionStart', extensionType, byteLength }),
    tagStart: (name) => emit({ type: 'tagStart', name }),
    setStart: (size) => emit({ type: 'setStart', size }),
    vectorStart: (vectorType, byteLength) => emit({ type: 'vectorStart', vectorType, byteLength }),
    chunk: (value) => emit({ type: 'chunk', value }),
    end: () => emit({ type: 'end' }),
    messageEnd: () => emit({ type: 'messageEnd' }),
  };
}

/** Returns false, and does nothing, if it is no token. */
export function sendToken(token: BedToken, handler: Required<BedHandler>): boolean {
  // The cases are tried in order, so the commonest come first.
  switch (token?.type) {
    case 'value':
      handler.value(token.value, token.kind);
      break;
    case 'key':
      handler.key(token.value, token.kind);
      break;
    case 'end':
      handler.end();
      break;
    case 'mapStart':
      handler.mapStart(token.size, token.asMap);
      break;
    case 'arrayStart':
      handler.arrayStart(token.size);
      break;
    case 'setStart':
      handler.setStart(token.size);
      break;
    case 'link':
      handler.link(token.href, token.rel);
      break;
    case 'symbolDef':
      handler.symbolDef(token.id, token.name);
      break;
    case 'stringStart':
    case 'binaryStart':
      handler[token.type](token.byteLength);
      break;
    case 'extensionStart':
      handler.extensionStart(token.extensionType, token.byteLength);
      break;
    case 'tagStart':
      handler.tagStart(token.name);
      break;
    case 'vectorStart':
      handler.vectorStart(token.vectorType, token.byteLength);
      break;
    case 'chunk':
      handler.chunk(token.value);
      break;
    case 'listStart':
    case 'messageEnd':
      handler[token.type]();
      break;
    default:
      return false;
  }
  return true;
}
