import { signal } from "@preact/signals";
import { post, remove } from "../api/client";
import { reasonOf } from "../shell/notices";
import { awaitJob, type Job } from "../shell/transfers";

/** A job whose progress and result are shown where it was started. */
export class Work<T> {
  readonly job = signal<Job | undefined>(undefined);
  readonly problem = signal("");
  readonly result = signal<T | undefined>(undefined);
  private abort = new AbortController();

  constructor(
    private readonly path: string,
    private readonly collect: (job: Job) => Promise<T>,
  ) {}

  /** Never fails: a failure is kept as the problem. */
  async start(body: object): Promise<void> {
    this.abort.abort();
    const { signal: aborted } = (this.abort = new AbortController());
    this.problem.value = "";
    this.result.value = undefined;
    try {
      const done = await awaitJob(await post<Job>(this.path, body), (job) => (this.job.value = job), aborted);
      if (!done) return;
      this.result.value = await this.collect(done);
    } catch (error) {
      this.problem.value = reasonOf(error);
    }
    this.job.value = undefined;
  }

  async cancel(): Promise<void> {
    const job = this.job.value;
    this.abort.abort();
    this.job.value = undefined;
    if (job) await remove(`/jobs/${job.job}`);
  }
}
