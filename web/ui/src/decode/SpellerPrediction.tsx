import { useState } from "preact/hooks";
import { post } from "../api/client";
import type { EncoderShape, Matrix, Prediction, Speed } from "../api/decoding";
import { rounded } from "../model/edit";
import { fixed, percent, visible, whole } from "../model/format";
import { CheckField, NumberField } from "../widgets/fields";
import { Panel, Table } from "../widgets/layout";
import { Callout, Callouts } from "../widgets/states";
import { useLoad } from "../widgets/useLoad";

/** The shortest groups that spell the alphabet and a space, with the last choice for undo. */
function forTheAlphabet(choices: number): EncoderShape {
  const undo = choices > 2;
  const base = choices - (undo ? 1 : 0);
  let group = 1;
  while (base > 1 && base ** group < 27) group++;
  return { group, undo };
}

function SpeedRow({ label, speed }: { label: string; speed: Speed }) {
  return (
    <tr>
      <td class="wraps">{label}</td>
      <td class="number">{percent(speed.accuracy)}</td>
      <td class="number">{speed.finishes ? fixed(speed.selections_per_symbol, 2) : "never finishes"}</td>
      <td class="number">{fixed(speed.symbols_per_minute, 2)}</td>
    </tr>
  );
}

function Predicted({ prediction: { uncorrected, corrected, warnings } }: { prediction: Prediction }) {
  return (
    <>
      <Table headings={["", "Symbols right#", "Selections a symbol#", "Symbols a minute#"]}>
        <SpeedRow label="Errors left standing" speed={uncorrected} />
        {corrected && <SpeedRow label="Errors undone" speed={corrected} />}
      </Table>
      {corrected?.why_not && <Callout tone="warning">{corrected.why_not}</Callout>}
      <Callouts tone="warning" texts={warnings} />
    </>
  );
}

export function SpellerPrediction({ matrix, encoder }: { matrix: Matrix; encoder?: EncoderShape | null }) {
  const [shape, setShape] = useState(encoder ?? forTheAlphabet(matrix.rows.length));
  const [given, setSeconds] = useState<number>();
  const measured = matrix.seconds_per_selection;
  const seconds = given ?? measured;
  const { value, problem, pending } = useLoad(
    (signal) =>
      post<Prediction>("/matrix/prediction", { matrix, ...shape, seconds_per_selection: seconds }, signal),
    [matrix, shape, seconds],
    { delayMs: 250 },
  );
  return (
    <Panel title="A speller with this matrix">
      <p class="muted">
        A prediction for a long text of equally likely symbols. After an abstention the participant tries
        again.
      </p>
      <div class="form thirds">
        <NumberField
          label="Decisions a symbol"
          integer
          min={1}
          max={16}
          value={shape.group}
          onChange={(group) => setShape({ group, undo: shape.undo })}
        />
        <NumberField
          label="Symbols"
          integer
          min={1}
          placeholder={value && !problem && !pending ? `all ${whole(value.symbols)}` : "all"}
          value={shape.symbols}
          onChange={(symbols) => setShape({ ...shape, symbols })}
          onClear={() => setShape({ ...shape, symbols: undefined })}
        />
        <NumberField
          label="From one selection to the next"
          unit="s"
          min={0.001}
          max={3600}
          step={0.5}
          placeholder={measured === null ? "not known" : String(rounded(measured, 2))}
          value={given}
          onChange={setSeconds}
          onClear={() => setSeconds(undefined)}
        />
        <CheckField
          label={`The last choice, “${visible(matrix.rows.at(-1)?.label ?? "")}”, is undo`}
          value={shape.undo}
          onChange={(undo) => setShape({ group: shape.group, undo })}
        />
      </div>
      <div class={`stack ${pending ? "stale" : ""}`}>
        {problem ? <Callout tone="error">{problem}</Callout> : value && <Predicted prediction={value} />}
      </div>
    </Panel>
  );
}
