// Pipes from a `BedDecoderStream` into our own streams, by its own methods and by the runtime's. Only web APIs are used.
import { BedDecoderStream, BedEncoderStream, BedTreeStream, decodeAll, encode } from 'bed-codec';

const COUNT = 3000;
const ROWS = Array.from({ length: COUNT }, (_, id) => ({ id, tags: [id] }));
const MESSAGES = ROWS.map((row) => encode(row));
const TOKENS_PER_ROW = 11;
const SCOPE = { symbolScope: 'message' };

const settle = () => new Promise((resolve) => setTimeout(resolve, 5));
const nameOf = (error) => (error instanceof TypeError ? 'TypeError' : (error?.code ?? error));
const outcomeOf = (promise) => promise.then(() => 'done', nameOf);

function bytesOf(messages) {
  return Uint8Array.from(messages.flatMap((message) => [...message]));
}

/** `reads` holds what the far end gives for each message. */
function setUp(pipes, Destination, { messages = MESSAGES, options, ending = 'close' } = {}) {
  const log = { cancelled: 'no', pulls: 0 };
  const chunks = [messages.slice(0, COUNT / 2), messages.slice(COUNT / 2)].map(bytesOf);
  const source = new ReadableStream(
    {
      pull(controller) {
        if (ending === 'never') controller.enqueue(chunks[0]);
        else if (log.pulls < chunks.length) controller.enqueue(chunks[log.pulls]);
        else if (ending === 'close') controller.close();
        else if (ending === 'fail') controller.error('upstream');
        log.pulls++;
      },
      cancel(reason) {
        log.cancelled = nameOf(reason);
      },
    },
    { highWaterMark: 0 },
  );
  const tokens = source.pipeThrough(new BedDecoderStream(SCOPE));
  const far = new Destination({ ...SCOPE, ...options });
  const reader = far.readable.getReader();
  let rowsRead = 0;
  /** Gives how the far end ended, or 'open' after `most` rows. Every row must be the next of the input. */
  async function readRows(most = Infinity) {
    try {
      for (let count = 0; count < most; count++) {
        const { done, value } = await reader.read();
        if (done) return 'closed';
        const [row] = Destination === BedTreeStream ? [value] : decodeAll(value);
        if (row.id !== rowsRead++ % (ending === 'never' ? COUNT / 2 : COUNT)) return 'a wrong row';
      }
      return 'open';
    } catch (error) {
      return nameOf(error);
    }
  }
  return {
    log,
    tokens,
    far,
    reader,
    readRows,
    rowsRead: () => rowsRead,
    locks: () => [tokens.locked, far.writable.locked],
    pipe: (pipeOptions) => outcomeOf(pipes(tokens).pipeTo.call(tokens, far.writable, pipeOptions)),
    pipeThrough: (pipeOptions) => pipes(tokens).pipeThrough.call(tokens, far, pipeOptions),
  };
}

async function countOf(stream) {
  let count = 0;
  for (const reader = stream.getReader(); !(await reader.read()).done; ) count++;
  return count;
}

function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error.name;
  }
}

const TOO_DEEP = MESSAGES.with(700, encode({ id: 700, tags: [[700]] }));

/** Each has what it should give, and gives that from a function that sets a pipe up. */
const CASES = {
  'locks both ends, and closes': [
    [[true, true], 'closed', COUNT, 'done', [false, false]],
    async (start) => {
      const run = start();
      const piping = run.pipe();
      return [run.locks(), await run.readRows(), run.rowsRead(), await piping, run.locks()];
    },
  ],
  'pipeThrough gives the far end': [
    [true, 'closed', COUNT],
    async (start) => {
      const run = start();
      return [run.pipeThrough() === run.far.readable, await run.readRows(), run.rowsRead()];
    },
  ],
  'refuses a locked end, and a bad signal': [
    [...Array(3).fill(['TypeError', 'TypeError']), 'closed'],
    async (start) => {
      const run = start();
      const refusals = async (options) => [await run.pipe(options), thrownBy(() => run.pipeThrough(options))];
      const outcomes = [await refusals({ signal: 'no' })];
      for (const lock of [() => run.tokens.getReader(), () => run.far.writable.getWriter()]) {
        const holder = lock();
        outcomes.push(await refusals());
        holder.releaseLock();
      }
      run.pipe();
      return [...outcomes, await run.readRows()];
    },
  ],
  'reads no further ahead than a chunk or two': [
    ['open', true],
    async (start) => {
      const run = start({ ending: 'never' });
      run.pipe();
      const state = await run.readRows(5);
      await settle().then(settle);
      return [state, run.log.pulls <= 3];
    },
  ],
  preventClose: [
    ['open', 'done', 'open', 'closed'],
    async (start) => {
      const run = start();
      const piping = run.pipe({ preventClose: true });
      const outcomes = [await run.readRows(COUNT)];
      const reading = run.readRows();
      outcomes.push(await piping, await Promise.race([reading, settle().then(() => 'open')]));
      await run.far.writable.close();
      return [...outcomes, await reading];
    },
  ],
  'a failing source aborts the far end, after all its rows': [
    ['upstream', COUNT, 'upstream'],
    async (start) => {
      const run = start({ ending: 'fail' });
      const piping = run.pipe();
      return [await run.readRows(), run.rowsRead(), await piping];
    },
  ],
  preventAbort: [
    ['unknown-symbol', 'closed', COUNT],
    async (start) => {
      const run = start({ messages: [...MESSAGES, [0x5f]] });
      const reading = run.readRows();
      const outcome = await run.pipe({ preventAbort: true });
      await run.far.writable.close();
      return [outcome, await reading, run.rowsRead()];
    },
  ],
  'a refused token cancels the source, after the rows before it': [
    ['limit', 700, 'limit', 'limit'],
    async (start) => {
      const run = start({ messages: TOO_DEEP, options: { maxDepth: 2 }, ending: 'never' });
      const piping = run.pipe();
      const outcomes = [await run.readRows(), run.rowsRead(), await piping];
      await settle();
      return [...outcomes, run.log.cancelled];
    },
  ],
  'preventCancel leaves the tokens after a refused one': [
    ['limit', 'limit', (COUNT - 701) * TOKENS_PER_ROW + 5],
    async (start) => {
      const run = start({ messages: TOO_DEEP, options: { maxDepth: 2 } });
      const piping = run.pipe({ preventCancel: true });
      return [await run.readRows(), await piping, await countOf(run.tokens)];
    },
  ],
  'cancelling the far end cancels the source': [
    ['enough', 'enough', [false, false]],
    async (start) => {
      const run = start({ ending: 'never' });
      const piping = run.pipe();
      await run.readRows(5);
      await run.reader.cancel('enough');
      const outcome = await piping;
      await settle();
      return [outcome, run.log.cancelled, run.locks()];
    },
  ],
  'an abort reaches both ends': [
    ['stop', 'stop', 'stop'],
    async (start) => {
      const [run, stop] = [start({ ending: 'never' }), new AbortController()];
      const piping = run.pipe({ signal: stop.signal });
      await run.readRows(5);
      stop.abort('stop');
      const outcomes = [await run.readRows(), await piping];
      await settle();
      return [...outcomes, run.log.cancelled];
    },
  ],
  'a signal that has fired lets no token through': [
    ['stop', 'stop', 0],
    async (start) => {
      const run = start();
      return [await run.pipe({ signal: AbortSignal.abort('stop') }), await run.readRows(), run.rowsRead()];
    },
  ],
  'a pipe that is stopped with both ends spared can be laid again': [
    ['stop', 'closed', COUNT],
    async (start) => {
      const [run, stop] = [start(), new AbortController()];
      const piping = run.pipe({ signal: stop.signal, preventAbort: true, preventCancel: true });
      await run.readRows(5);
      stop.abort('stop');
      const reading = run.readRows();
      const outcome = await piping;
      run.pipe();
      return [outcome, await reading, run.rowsRead()];
    },
  ],
};

/** Each has a name, what it should give, and a function that runs it. */
export const PIPE_CASES = Object.entries({
  "the runtime's pipe": () => ReadableStream.prototype,
  'our pipe': (tokens) => tokens,
}).flatMap(([pipeName, pipes]) =>
  Object.entries({ BedTreeStream, BedEncoderStream }).flatMap(([target, Destination]) =>
    Object.entries(CASES).map(([name, [expected, run]]) => [
      `${pipeName} into ${target}: ${name}`,
      expected,
      () => run((options) => setUp(pipes, Destination, options)),
    ]),
  ),
);
