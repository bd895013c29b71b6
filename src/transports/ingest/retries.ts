// When a download tries again, and how long it waits for a byte.
import { BedError } from '../../core/model/errors.js';

/** The delay doubles with each try that brings nothing new. */
const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 5000;
/** A longer time would overflow a timer, which would then fire at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;
/** Until a server has shown itself, the URL may be wrong. So it gets only this many more tries. */
const MAX_BLIND_RETRIES = 2;
/** Long enough for bytes that arrived while the program was busy to reach their reader. */
const SECOND_LOOK_MS = 20;

/** A failure that another try may not have. `response` is set if the failure is its status. */
export class Dropped {
  constructor(
    readonly cause: unknown,
    readonly response?: Response,
  ) {}
}

/** The statuses with which a server asks to be tried again later. */
export const asksForRetry = (status: number | undefined) =>
  [408, 429, 502, 503, 504].includes(status as number);

/** The header has a number of seconds, or a date. */
function retryAfterMs(response: Response | undefined): number {
  const value = response?.headers.get('retry-after') ?? '';
  return (/^[\d.]*$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}

/** The tries since a download last made progress. */
export class Retries {
  private count = 0;
  private blindCount = 0;
  private readonly deadline: number;

  constructor(retryFor: number) {
    this.deadline = performance.now() + retryFor;
  }

  /** How long to wait before the next try, or undefined if there is to be none. */
  delayAfter({ response }: Dropped, isServerKnown: boolean): number | undefined {
    if (!isServerKnown && !asksForRetry(response?.status) && this.blindCount++ === MAX_BLIND_RETRIES)
      return undefined;
    const timeLeft = this.deadline - performance.now();
    const asked = retryAfterMs(response);
    if (timeLeft <= 0 || asked > timeLeft) return undefined;
    return Math.max(asked, Math.min(FIRST_DELAY_MS * 2 ** this.count++, MAX_DELAY_MS, timeLeft));
  }
}

/** Ends early if the signal aborts. */
export function delay(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, Math.min(milliseconds, MAX_TIMER_MS));
    signal.addEventListener('abort', end);
  });
}

/** Waits for something from the network. It rejects with a `Dropped` if that fails, or takes too long. */
export function fromNetwork<Result>(
  pending: Promise<Result>,
  stallTimeout: number,
  signal: AbortSignal,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const stopTimer = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', stopTimer);
    };
    const drop = (cause: unknown) => reject(new Dropped(cause));
    const stall = () =>
      drop(
        new BedError(
          'truncated',
          `The server has sent nothing for ${stallTimeout} ms, which is stallTimeout`,
        ),
      );
    if (stallTimeout <= MAX_TIMER_MS)
      timer = setTimeout(() => (timer = setTimeout(stall, SECOND_LOOK_MS)), stallTimeout);
    signal.addEventListener('abort', stopTimer);
    pending.then(resolve, drop).then(stopTimer);
  });
}
