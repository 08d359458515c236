import { describe } from "node:test";
import { closeBrowserAfterwards, type Operator, scenario } from "../browser/harness";
import { flickering, SMALL_RIG } from "../browser/samples";

// These print figures and assert none. docs/browser.md has the last ones.

const WATCH_SECONDS = 20;
const ROUNDS = 9;

const quantile = (values: number[], share: number) =>
  [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))]!;

/** The times between the browser's frames, which long work on the page would stretch. */
function frameIntervals({ page }: Operator, seconds: number): Promise<number[]> {
  return page.evaluate(async (ms) => {
    const times = [await new Promise<number>(requestAnimationFrame)];
    while (times.at(-1)! - times[0]! < ms) times.push(await new Promise<number>(requestAnimationFrame));
    return times.slice(1).map((time, at) => time - times[at]!);
  }, seconds * 1000);
}

const pace = (intervals: number[]) =>
  `${quantile(intervals, 0.5).toFixed(1)} ms at the median and ${quantile(intervals, 0.99).toFixed(1)} ms at the 99th percentile`;

describe("the viewer", () => {
  closeBrowserAfterwards();

  const dense = { ...SMALL_RIG, "amplifier.channels": 32, "amplifier.rate": 4800 };
  scenario("32 channels at 4,800 samples/s", { rig: dense }, async (operator, context) => {
    await operator.open("review");
    await operator.server.api("/run", { experiment: flickering(["trial"], 100) });
    await operator.see(/left$/);
    context.diagnostic(`A still page during the run: ${pace(await frameIntervals(operator, 10))}`);
    await operator.follow("Run");
    await operator.page.locator(".traces canvas").waitFor();

    const network = await operator.page.context().newCDPSession(operator.page);
    let bytes = 0;
    network.on("Network.loadingFinished", ({ encodedDataLength }) => (bytes += encodedDataLength));
    await network.send("Network.enable");
    const intervals = await frameIntervals(operator, WATCH_SECONDS);
    context.diagnostic(
      `The monitor: ${pace(intervals)}, on ${(bytes / WATCH_SECONDS / 1000).toFixed(0)} kB/s`,
    );
    await operator.server.api("/run/stop", {});
  });

  scenario("an hour against a minute", { rig: SMALL_RIG }, async (operator, context) => {
    const { page, server } = operator;
    for (const minutes of [1, 60])
      await server.simulate({ experiment: flickering(["trial"], 24 * minutes) }, 1800_000);
    const drawn = () => page.locator("[aria-label=Traces][aria-busy=false]").waitFor();
    const views: Record<string, (session: number) => Promise<unknown>> = {
      "The first 10 s": (session) => operator.open(`review/${session}`).then(drawn),
      "All of it": () =>
        Promise.all([page.waitForResponse(/traces/), operator.press("Show all")]).then(drawn),
      "The timing report": () => operator.follow("Timing report").then(() => operator.see("Frame intervals")),
      "The SSVEP spectra": () =>
        operator.follow("SSVEP spectra").then(() => operator.region("trial").waitFor()),
      "The ERP averages": () => operator.follow("ERP averages").then(() => operator.see(/^trial \(/)),
    };
    const times = new Map<string, number[]>();
    for (let round = 0; round < 2 * ROUNDS; round++) {
      const session = (round % 2) + 1;
      for (const [name, open] of Object.entries(views)) {
        const began = performance.now();
        await open(session);
        times.set(`${name} ${session}`, [
          ...(times.get(`${name} ${session}`) ?? []),
          performance.now() - began,
        ]);
      }
    }
    for (const name of Object.keys(views)) {
      const [minute, hour] = [1, 2].map((session) => quantile(times.get(`${name} ${session}`)!, 0.5)) as [
        number,
        number,
      ];
      context.diagnostic(
        `${name}: ${minute.toFixed(0)} ms for a minute, ${(hour / minute).toFixed(2)} times that for an hour`,
      );
    }
  });
});
