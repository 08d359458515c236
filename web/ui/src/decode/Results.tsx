import { useMemo, useState } from "preact/hooks";
import type { Evaluation } from "../api/decoding";
import { counted, fixed, percent, trimmed, whole } from "../model/format";
import { likeliestChannel } from "../plots/ChannelPicker";
import { Chart, evenAxis } from "../plots/Chart";
import { themeColor } from "../plots/theme";
import { Button } from "../widgets/Button";
import { SelectField } from "../widgets/fields";
import { downloadJson } from "../widgets/files";
import { Panel, Readout } from "../widgets/layout";
import { Callout, Callouts, SimulatedMark } from "../widgets/states";
import { MatrixPanel } from "./MatrixPanel";
import { METHODS } from "./options";
import { PhasePanels } from "./PhasePanels";
import { SpellerPrediction } from "./SpellerPrediction";

const LEFT_OUT: Record<string, string> = {
  failed: "failed",
  not_judged: "not judged",
  same_samples: "already in another session",
  too_short: "shorter than the window",
  lost_samples: "with lost samples",
};

function leftOut({ left_out }: Evaluation): string {
  const counts = new Map<string, number>();
  for (const { reason } of left_out) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  return [...counts].map(([reason, count]) => `${whole(count)} ${LEFT_OUT[reason] ?? reason}`).join(", ");
}

/** What was done, since the form above may have been changed since. */
function circumstances(result: Evaluation): string {
  const { sessions, method, chosen_method, window, abstain_below } = result;
  return [
    `Session${sessions.length > 1 ? "s" : ""} ${sessions.join(", ")}`,
    method === "auto" ? `automatic, which chose ${chosen_method}` : new Map(METHODS).get(method),
    `${trimmed(window.length_s)} s from ${trimmed(window.start_s)} s after the onset`,
    result.paradigm === "erp" && `${result.classes[1]?.name} against ${result.classes[0]?.name}`,
    counted(result.channels.length, "channel"),
    abstain_below !== null && `abstaining below ${percent(abstain_below)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function Scores({ result }: { result: Evaluation }) {
  const { itr, selections, seconds_per_selection } = result.matrix;
  const rests = result.trials.filter((trial) => trial.class === null);
  return (
    <dl class="readouts plain">
      {result.paradigm === "erp" ? (
        <>
          <Readout label="AUC" value={fixed(result.auc, 3)} note="chance 0.5" />
          <Readout label="Balanced accuracy" value={percent(result.balanced_accuracy)} note="chance 50 %" />
          <Readout
            label="Trials"
            value={whole(selections)}
            note={`${whole(result.classes[1]?.trials)} targets`}
          />
        </>
      ) : (
        <>
          <Readout
            label="Accuracy"
            value={percent(result.accuracy)}
            note={`chance ${percent(result.chance)}`}
          />
          <Readout label="Right" value={whole(result.correct)} note={`of ${whole(result.of)}`} />
          <Readout
            label="Transfer rate"
            value={fixed(itr?.bits_per_minute, 1, "bits/min")}
            note={`at ${fixed(seconds_per_selection, 2, "s")} a selection`}
          />
        </>
      )}
      {rests.length > 0 && result.abstain_below !== null && (
        <Readout
          label="Rests that abstained"
          value={whole(rests.filter((trial) => trial.prediction === null).length)}
          note={`of ${whole(rests.length)}`}
        />
      )}
      <Readout label="Left out" value={whole(result.left_out.length)} note={leftOut(result)} />
    </dl>
  );
}

function Curves({ result }: { result: Evaluation }) {
  const erp = result.paradigm === "erp";
  const { x, score, rate } = useMemo(() => {
    const curve = result.curve ?? [];
    const chance = erp ? 0.5 : 100 * (result.chance ?? 0);
    return {
      x: curve.map((point) => point.length_s),
      score: [
        {
          label: erp ? "AUC" : "Accuracy",
          values: curve.map((point) => point.auc ?? 100 * (point.accuracy ?? 0)),
        },
        { label: "Chance", values: curve.map(() => chance), color: themeColor("faint") },
      ],
      rate: [{ label: "Transfer rate", values: curve.map((point) => point.itr?.bits_per_minute ?? null) }],
    };
  }, [result]);
  if (x.length < 2) return null;
  const common = { x, xLabel: "Window, s", height: 220, fromZero: true, legend: true };
  const title = `${erp ? "AUC" : "Accuracy"} against window length`;
  return (
    <div class="charts">
      <Panel title={title} flush>
        <Chart {...common} label={title} series={score} yLabel={erp ? "AUC" : "%"} upTo={erp ? 1 : 100} />
      </Panel>
      {!erp && (
        <Panel title="Transfer rate against window length" flush>
          <Chart {...common} label="Transfer rate against window length" series={rate} yLabel="bits/min" />
        </Panel>
      )}
    </div>
  );
}

function ClassMeans({ result, erp }: { result: Evaluation; erp: NonNullable<Evaluation["erp"]> }) {
  const [channel, setChannel] = useState(() =>
    likeliestChannel(
      result.channels.map((name) => ({ name, role: "eeg", unit: "uV" })),
      ["pz", "cz", "poz", "oz"],
    ),
  );
  const plotted = useMemo(() => {
    const series = result.classes.map(({ name, trials }, index) => ({
      label: `${name} (${counted(trials, "trial")})`,
      values: erp.means_uv[index]?.[channel] ?? [],
    }));
    return { series, x: evenAxis(series[0]?.values.length ?? 0, erp.step_s * 1000, erp.start_s * 1000) };
  }, [erp, channel]);
  const picker = (
    <div class="inline-fields">
      <SelectField
        label="Channel"
        value={channel}
        options={result.channels.map((name, at) => [at, name] as const)}
        onChange={setChannel}
      />
    </div>
  );
  return (
    <Panel title="Class means" actions={picker} flush>
      <Chart {...plotted} label="Class means" xLabel="ms from the onset" yLabel="µV" height={260} legend />
    </Panel>
  );
}

export function Results({ result }: { result: Evaluation }) {
  const actions = (
    <>
      {result.simulated && <SimulatedMark />}
      <Button
        icon="download"
        hint="Every figure, with each trial's scores"
        onClick={() => downloadJson(result, `decoding-${result.sessions.join("-")}`)}
      >
        Save as JSON
      </Button>
    </>
  );
  return (
    <>
      <Panel title="Result" actions={actions}>
        {result.shuffle_seed !== null && (
          <Callout tone="warning">The labels were shuffled, so this shows only what chance gives.</Callout>
        )}
        <Scores result={result} />
        <p class="muted">
          {circumstances(result)}
          <br />
          Validation: {result.validation}
        </p>
        <Callouts tone="warning" texts={result.warnings} />
      </Panel>
      <Curves result={result} />
      {result.phase && <PhasePanels phase={result.phase} classes={result.classes} />}
      {result.erp && <ClassMeans result={result} erp={result.erp} />}
      <MatrixPanel matrix={result.matrix} />
      {result.paradigm !== "erp" && <SpellerPrediction matrix={result.matrix} />}
    </>
  );
}
