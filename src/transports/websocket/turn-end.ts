/** More than the promise jobs between two messages that pass through a pipe from an async generator. */
const QUIET_JOBS = 64;

/**
 * Calls back once the code that is running has stopped sending, and before the next task. No standard hook says that the
 * queue of promise jobs is empty, so this requeues itself until `postpone` has not been called for a while.
 */
export class TurnEnd {
  private jobsLeft = 0;

  constructor(private readonly callback: () => void) {}

  postpone(): void {
    const isWaiting = this.jobsLeft > 0;
    this.jobsLeft = QUIET_JOBS;
    if (!isWaiting) this.wait();
  }

  private async wait(): Promise<void> {
    do await undefined;
    while (--this.jobsLeft > 0);
    this.callback();
  }
}
