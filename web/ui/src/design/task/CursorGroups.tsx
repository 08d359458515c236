import { patched, range, replaced } from "../../model/edit";
import { type Control, parseRows, parseWeights, type Task, weightsText } from "../../model/task";
import { NumberField, SelectField, TextField } from "../../widgets/fields";
import { Group } from "../../widgets/layout";
import { type Editing, fieldsFor } from "./keys";

const DIRECTIONS = ["To the right", "Down", "Nearer"];
const DIMENSIONS = [
  [1, "One"],
  [2, "Two"],
  [3, "Three"],
] as const;

function ControlGroup({ title, value: control, set }: Editing<Control> & { title: string }) {
  const number = fieldsFor(control, set);
  return (
    <Group title={title}>
      <TextField
        wide
        label="Weights"
        hint="A channel's name or number to a line. The cursor moves this way when their weighted log power is above its mean."
        lines={3}
        value={weightsText(control.weights)}
        refuse={(text) =>
          parseWeights(text) ? undefined : "Write lines such as C3 = -1, each channel once."
        }
        onChange={(text, gesture) => set({ weights: parseWeights(text) }, gesture)}
      />
      <NumberField label="Band from" unit="Hz" min={0.5} max={1000} {...number("low", 8)} />
      <NumberField
        label="Band to"
        unit="Hz"
        min={1}
        max={1001}
        {...number("high", Math.max(13, (control.low ?? 8) + 1))}
      />
    </Group>
  );
}

export function CursorGroups({ value: task, set }: Editing<Task>) {
  const number = fieldsFor(task, set);
  const controls = task.controls ?? [];
  const resize = (count: number) =>
    set({ controls: range(count).map((axis) => controls[axis] ?? { weights: { [axis + 1]: 1 } }) });
  const setFilter = (text: string, gesture: object) =>
    set({ spatial_filter: text.trim() === "" ? undefined : parseRows(text) }, gesture);
  return (
    <>
      <Group title="Targets">
        <SelectField<number>
          label="Dimensions"
          value={controls.length}
          options={DIMENSIONS}
          onChange={resize}
        />
        <NumberField
          label="Rounds"
          hint="Each has every target once."
          integer
          min={1}
          max={150}
          {...number("rounds", 2)}
        />
        <NumberField label="Rest at the start" unit="s" min={2} max={120} {...number("baseline", 10)} />
        <NumberField label="Time for a target" unit="s" min={1} max={120} {...number("timeout", 10)} />
        <NumberField
          label="Pause between targets"
          unit="s"
          step={0.5}
          min={0.2}
          max={60}
          {...number("pause", 1.5)}
        />
        <NumberField
          label="Speed"
          hint="1 is from the centre to the edge in a second."
          step={0.1}
          min={0.01}
          max={10}
          {...number("speed", 0.3)}
        />
        <NumberField
          label="Near enough"
          hint="As a share of that distance."
          step={0.05}
          min={0.02}
          max={0.6}
          {...number("tolerance", 0.2)}
        />
      </Group>
      {controls.map((control, axis) => (
        <ControlGroup
          key={axis}
          title={DIRECTIONS[axis] ?? ""}
          value={control}
          set={(changes, gesture) =>
            set({ controls: replaced(controls, axis, (old) => patched(old, changes)) }, gesture)
          }
        />
      ))}
      <Group title="Spectrum">
        <NumberField label="Burg order" integer min={2} max={64} {...number("order", 30)} />
        <NumberField label="Window" unit="s" step={0.1} min={0.1} max={4} {...number("window", 0.5)} />
        <TextField
          wide
          label="Spatial filter"
          placeholder="common average reference"
          hint="One output to a line, with a number for each EEG channel. Weights then go by a line's number."
          lines={3}
          value={task.spatial_filter?.map((row) => row.join(" ")).join("\n")}
          refuse={(text) =>
            parseRows(text) ? undefined : "Write equally many numbers on each line, with spaces between them."
          }
          onChange={setFilter}
        />
      </Group>
    </>
  );
}
