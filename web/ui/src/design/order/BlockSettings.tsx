import { patched } from "../../model/edit";
import type { Block } from "../../model/experiment";
import type { PrecisionJson, StaircaseJson } from "../../model/fields";
import { parseNumber } from "../../model/format";
import { renameVariable, NO_TABLE } from "../../model/tables";
import { Button } from "../../widgets/Button";
import { CheckField, TextField } from "../../widgets/fields";
import { Condition } from "../keys/Condition";
import { Key, type Keys, OtherKeys } from "../keys/Key";
import { NameField } from "../keys/NameField";
import { Rules } from "./Rules";

interface Props {
  of: Keys<Block>;
  block: Block;
}

const FIRST_STAIRCASE = { variable: "level", start: 0.5, step: 0.05, reversals: 8 };
const STAIRCASE_REPEATS = 100;

function Staircase({ of: { editor, scope, set }, staircase }: { of: Keys<Block>; staircase: StaircaseJson }) {
  const patch = (changes: Partial<StaircaseJson>, gesture?: object) =>
    set({ staircase: patched(staircase, changes) }, gesture);
  const stepsIn = (text: string) =>
    text
      .trim()
      .split(/,?\s+|\s*;\s*/)
      .map((step) => parseNumber(step) ?? NaN);
  return (
    <div class="form block-settings" role="group" aria-label="Staircase">
      <div class="field">
        <span>Its variable</span>
        <NameField
          label="Its variable"
          name={staircase.variable}
          taken={scope.variables.map(({ name }) => name)}
          onChange={(name) => editor.edit((old) => renameVariable(old, staircase.variable, name))}
        />
      </div>
      <TextField
        label="Steps"
        hint="One, or one for each reversal."
        value={[staircase.step].flat().join(" ")}
        refuse={(text) =>
          stepsIn(text).some(Number.isNaN) ? "Enter numbers, with spaces between them." : undefined
        }
        onChange={(text, gesture) =>
          patch({ step: stepsIn(text).length > 1 ? stepsIn(text) : stepsIn(text)[0] }, gesture)
        }
      />
      <OtherKeys
        of={{ editor, scope, part: "staircase", all: [staircase], set: patch }}
        except={["variable"]}
      />
    </div>
  );
}

function Precision({ of: { editor, scope, set }, block }: Props) {
  const { precision } = block;
  const patch = (changes: Partial<PrecisionJson>, gesture?: object) =>
    set({ precision: precision && patched(precision, changes) }, gesture);
  return (
    <>
      <CheckField
        label="It goes on until the result is precise enough"
        hint="At most as often as it is repeated."
        value={precision !== undefined}
        onChange={(on) => set({ precision: on ? { se_uv: 1 } : undefined })}
      />
      {precision && (
        <div class="form block-settings" role="group" aria-label="Precision">
          <OtherKeys of={{ editor, scope, part: "precision", all: [precision], set: patch }} />
        </div>
      )}
    </>
  );
}

/** A block's stimuli are designed on the canvas, and then moved here. */
function Throughout({ of: { editor, set }, block }: Props) {
  const stimuli = block.stimuli ?? [];
  const lift = () => {
    const gesture = {};
    set({ stimuli: [...stimuli, ...editor.chosenStimuli] }, gesture);
    editor.removeChosen(gesture);
  };
  const lower = () => {
    const gesture = {};
    set({ stimuli: undefined }, gesture);
    editor.add(stimuli, gesture);
  };
  return (
    <div class="row">
      <span class="muted">
        Shown throughout: {stimuli.map(({ name, type }) => name ?? type).join(", ") || "nothing"}
      </span>
      <Button kind="quiet" icon="cross" onClick={() => set({ stimuli: [...stimuli, { type: "cross" }] })}>
        Add a fixation cross
      </Button>
      <Button kind="quiet" disabled={editor.locked || editor.chosen.length === 0} onClick={lift}>
        Move the chosen stimuli here
      </Button>
      {stimuli.length > 0 && (
        <Button
          kind="quiet"
          disabled={editor.locked}
          hint="There they can be edited or deleted"
          onClick={lower}
        >
          Move them to “{editor.sequence.name}”
        </Button>
      )}
    </div>
  );
}

function Rarer({ of, block }: Props) {
  const { scope, set } = of;
  const used = [block.if, block.until, block.staircase, block.precision, block.stimuli].some(
    (value) => value !== undefined,
  );
  const climb = (on: boolean) =>
    set(
      on
        ? {
            staircase: FIRST_STAIRCASE,
            repeat: block.repeat ?? (block.table ? undefined : STAIRCASE_REPEATS),
          }
        : { staircase: undefined },
    );
  return (
    <details open={used}>
      <summary class="muted">Conditions, staircase and lasting stimuli</summary>
      <div class="stack">
        <div class="form block-settings">
          <Condition
            label="Run it if"
            none="Always"
            scope={scope}
            value={block.if}
            onChange={(holds, gesture) => set({ if: holds }, gesture)}
          />
          <Condition
            label="Stop repeating when"
            none="All are done"
            scope={scope}
            value={block.until}
            onChange={(until, gesture) => set({ until }, gesture)}
          />
        </div>
        <CheckField
          label="A staircase moves a variable by the answers"
          value={block.staircase !== undefined}
          onChange={climb}
        />
        {block.staircase && <Staircase of={of} staircase={block.staircase} />}
        {of.editor.experiment.analysis && <Precision of={of} block={block} />}
        <Throughout of={of} block={block} />
      </div>
    </details>
  );
}

/** A block is in one order or the other, and rules are for a shuffle. */
function withOneOrder(changes: Partial<Block>): Partial<Block> {
  if ("table" in changes) return changes.table === undefined ? NO_TABLE : { ...changes, order: undefined };
  if (changes.counterbalance) return { ...changes, shuffle: undefined, order: undefined };
  if (!("shuffle" in changes)) return changes;
  return changes.shuffle ? { ...changes, counterbalance: undefined } : { ...changes, order: undefined };
}

export function BlockSettings({ of, block }: Props) {
  const { sequences, tables = {}, version } = of.editor.experiment;
  // In a long experiment, only the rests are likely to be wanted between entries.
  const offered = sequences.length > 200 ? sequences.filter((sequence) => sequence.rest) : sequences;
  // Rules imply a shuffle.
  const shuffle = block.shuffle ?? (block.order && true);
  const ordering: Keys<Block> = {
    ...of,
    all: [{ ...block, shuffle }],
    set: (changes, gesture) => of.set(withOneOrder(changes), gesture),
  };
  return (
    <>
      <div class="form block-settings">
        <Key of={of} name="name" />
        <Key
          of={ordering}
          name="table"
          options={[["", "None"], ...Object.keys(tables).map((name) => [name, name] as const)]}
        />
        <Key of={of} name="repeat" />
        <Key
          of={of}
          name="between"
          options={[["", "Nothing"], ...offered.map(({ name }) => [name, name] as const)]}
        />
        <Key of={of} name="gap" />
        <Key of={of} name="jitter" />
        <Key of={ordering} name="counterbalance" />
        <div class="row wide">
          <Key of={ordering} name="shuffle" />
          <Key of={of} name="repeat_failed" />
        </div>
      </div>
      {shuffle && block.table !== undefined && <Rules of={of} block={block} />}
      {version >= 2 && <Rarer of={of} block={block} />}
    </>
  );
}
