// A protocol is an interface of functions: each name is a kind of request, and what it returns is the answer.
// A job that is written against one does no I/O of its own, so any vendor of that protocol can run it.

type ArgumentsOf<Signature> = Signature extends (...args: infer Arguments) => unknown ? Arguments : never;
type AnswerOf<Signature> = Signature extends (...args: never) => infer Answer ? Answer : never;

/** One request of a protocol. */
export interface JobRequest<Protocol> {
  kind: keyof Protocol;
  args: unknown[];
}

/** A generator that yields requests, and returns a result. */
export type RequestJob<Protocol, Result> =
  Generator<JobRequest<Protocol>, Result, unknown> | AsyncGenerator<JobRequest<Protocol>, Result, unknown>;

/** Answers each kind of request. It may keep state, and may serve several jobs in turn. */
export type Vendor<Protocol> = {
  [Kind in keyof Protocol]: (
    ...args: ArgumentsOf<Protocol[Kind]>
  ) => AnswerOf<Protocol[Kind]> | Promise<AnswerOf<Protocol[Kind]>>;
};

/** A vendor whose answers are jobs, which may make requests of their own upstream. */
export type Relay<Protocol, Upstream> = {
  [Kind in keyof Protocol]: (...args: ArgumentsOf<Protocol[Kind]>) => RequestJob<Upstream, AnswerOf<Protocol[Kind]>>;
};

/** Makes one request from inside a job: `const bytes = yield* ask("range", 0, 4)`. */
export type Ask<Protocol> = <Kind extends keyof Protocol>(
  kind: Kind,
  ...args: ArgumentsOf<Protocol[Kind]>
) => Generator<JobRequest<Protocol>, AnswerOf<Protocol[Kind]>, unknown>;

/** The typed `ask` of a protocol. */
export function requestsOf<Protocol>(): Ask<Protocol> {
  return function* <Kind extends keyof Protocol>(kind: Kind, ...args: ArgumentsOf<Protocol[Kind]>) {
    return (yield { kind, args }) as AnswerOf<Protocol[Kind]>;
  };
}

/** Runs a job to its result. A vendor's error is thrown inside the job, which may catch it or clean up. */
export async function serve<Protocol, Result>(
  vendor: Vendor<NoInfer<Protocol>>,
  job: RequestJob<Protocol, Result>,
): Promise<Result> {
  let step = await job.next();
  while (!step.done) {
    let answer: unknown;
    try {
      answer = await Reflect.apply(vendor[step.value.kind], vendor, step.value.args);
    } catch (error) {
      step = await job.throw(error);
      continue;
    }
    step = await job.next(answer);
  }
  return step.value;
}

/** The vendor made of a relay (an object literal) and the vendor that answers it. It can be upstream of another. */
export function chainVendors<Upstream, Protocol>(
  upstream: Vendor<Upstream>,
  relay: Relay<Protocol, Upstream>,
): Vendor<Protocol> {
  const answers = Object.entries<(...args: never) => unknown>(relay).map(([kind, start]) => [
    kind,
    (...args: unknown[]) => serve(upstream, Reflect.apply(start, relay, args) as RequestJob<Upstream, unknown>),
  ]);
  return Object.fromEntries(answers) as Vendor<Protocol>;
}
