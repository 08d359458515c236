import { gridOf, type Task } from "../../model/task";
import { CheckField, NumberField, SelectField, TextField } from "../../widgets/fields";
import { Group } from "../../widgets/layout";
import { type Editing, fieldsFor } from "./keys";

const MODES = [
  ["copy", "Copy a text"],
  ["free", "Free spelling"],
] as const;

const CODES = [
  ["gold", "Gold codes, up to 63 keys"],
  ["m_sequence", "Shifted m-sequence, up to 32 keys"],
] as const;

const CALIBRATION: Partial<Record<Task["type"], number>> = { p300_speller: 5, cvep_speller: 10 };

function Spelling({ value: task, set }: Editing<Task>) {
  const number = fieldsFor(task, set);
  const mode = task.mode ?? (task.text === undefined ? "free" : "copy");
  const inRounds = task.type === "ssvep_speller";
  return (
    <Group title="Spelling">
      <SelectField label="Mode" value={mode} options={MODES} onChange={(next) => set({ mode: next })} />
      {mode === "copy" ? (
        <TextField
          label="Text to copy"
          value={task.text}
          onChange={(text, gesture) => set({ text }, gesture)}
        />
      ) : (
        <NumberField label="Selections" integer min={1} max={1000} {...number("selections", 40)} />
      )}
      <NumberField
        wide
        label={inRounds ? "Calibration rounds" : "Calibration selections"}
        hint={`They come first and train the participant's model${inRounds ? ", each round cueing every key once" : ""}. With 0 there are none.`}
        integer
        min={0}
        max={1000}
        {...number("calibration", CALIBRATION[task.type] ?? 0)}
      />
    </Group>
  );
}

function Keyboard({ value: task, set }: Editing<Task>) {
  const number = fieldsFor(task, set);
  const usual = gridOf({ type: task.type });
  const { rows, columns } = gridOf(task);
  return (
    <Group title="Keys">
      <NumberField label="Rows" integer min={1} max={12} {...number("rows", usual.rows)} />
      <NumberField label="Columns" integer min={1} max={12} {...number("columns", usual.columns)} />
      <NumberField
        label="Decisions a symbol"
        hint="With 3, four keys type 27 symbols."
        integer
        min={1}
        max={8}
        {...number("group", 1)}
      />
      <TextField
        label="Symbols"
        placeholder="A to Z, space, digits, signs"
        hint="In the order of the keys, with nothing between them."
        value={task.symbols}
        onChange={(symbols, gesture) => set({ symbols: symbols || undefined }, gesture)}
      />
      <CheckField
        label="The last key is undo"
        disabled={rows * columns === 1}
        value={rows * columns > 1 && (task.undo ?? rows * columns > 2)}
        onChange={(undo) => set({ undo })}
      />
    </Group>
  );
}

function Timing({ value: task, set }: Editing<Task>) {
  const number = fieldsFor(task, set);
  const flashes = task.type === "p300_speller";
  const seconds = { unit: "s", step: 0.1 };
  return (
    <Group title={flashes ? "Flashes and timing" : "Flicker and timing"}>
      {flashes ? (
        <>
          <NumberField label="Flash" {...seconds} min={0.03} max={2} {...number("flash", 0.1)} />
          <NumberField
            label="Pause after a flash"
            {...seconds}
            min={0.03}
            max={2}
            {...number("pause", 0.1)}
          />
          <NumberField label="Rounds at most" integer min={1} max={50} {...number("rounds", 10)} />
        </>
      ) : task.type === "cvep_speller" ? (
        <>
          <SelectField
            label="Codes"
            hint="Only Gold codes work without a calibration."
            value={task.codes ?? "gold"}
            options={CODES}
            onChange={(codes) => set({ codes })}
          />
          <NumberField label="Bit rate" unit="bits/s" min={10} max={240} {...number("bit_rate", 60)} />
        </>
      ) : (
        <>
          <NumberField label="First key" unit="Hz" min={1} max={500} {...number("frequency", 8)} />
          <NumberField
            label="Each next key adds"
            unit="Hz"
            step={0.1}
            min={0}
            max={100}
            {...number("frequency_step", 0.2)}
          />
          <NumberField
            label="And in phase"
            unit="°"
            step={15}
            min={-360}
            max={360}
            {...number("phase_step", 90)}
          />
        </>
      )}
      <NumberField label="Cue" {...seconds} min={0.5} max={30} {...number("cue", flashes ? 2 : 1)} />
      <NumberField label="Result shown for" {...seconds} min={0.1} max={30} {...number("result", 0.5)} />
    </Group>
  );
}

export function SpellerGroups(editing: Editing<Task>) {
  return (
    <>
      <Spelling {...editing} />
      <Keyboard {...editing} />
      <Timing {...editing} />
    </>
  );
}
