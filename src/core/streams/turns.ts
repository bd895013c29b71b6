const TURN_MILLISECONDS = 4;

/** In Node, a timer that is set by another timer leaves the process idle for a millisecond, even if it is overdue. */
const inNextTask = (callback: () => void) => (globalThis.setImmediate ?? setTimeout)(callback);

/** Lets loops that never wait for I/O give way to the event loop, so that they starve no timer and no other request. */
export class Turns {
  private end = 0;
  /** It is asked for as the turn starts, so waiting for it costs no more than one round of the event loop. */
  private nextTask: Promise<void> | undefined = undefined;

  /** Call at each step. If the turn is over, this gives a promise to await. */
  pause(): Promise<void> | undefined {
    if (this.nextTask) return Date.now() >= this.end ? this.nextTask : undefined;
    this.end = Date.now() + TURN_MILLISECONDS;
    this.nextTask = new Promise((resolve) =>
      inNextTask(() => {
        this.nextTask = undefined;
        resolve();
      }),
    );
    return undefined;
  }
}
