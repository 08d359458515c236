import { patched, replaced } from "../model/edit";
import {
  type Bar,
  type Corner,
  DEFAULT_CORNERS,
  type Flicker,
  type Label,
  type Stimulus,
} from "../model/experiment";
import { onScreen } from "../model/stimuli";
import { FileButton } from "../widgets/Button";
import { CheckField, ColorField, NumberField, SelectField, TextField } from "../widgets/fields";
import { Group } from "../widgets/layout";
import type { Editor } from "./editor";
import { Wave } from "./goggles";
import { embedImage, IMAGE_FILES } from "./images";
import { WAVEFORM_OPTIONS } from "./options";

/** The chosen stimuli. A field is empty where they differ, and what is entered goes to them all. */
export interface Chosen {
  editor: Editor;
  first: Stimulus;
  all: Stimulus[];
  shared: <T>(read: (stimulus: Stimulus) => T) => T | undefined;
  set: (changes: Partial<Stimulus>, gesture?: object) => void;
}

export const MIXED = "mixed";

const MODES = [
  ["on_off", "On and off"],
  ["reversal", "Reversal"],
] as const;

export function FlickerFields({ editor, first, all, shared }: Chosen) {
  const setFlicker = (change: (old: Flicker | undefined) => Flicker | undefined, gesture?: object) =>
    editor.changeChosen((stimulus) => {
      const flicker = change(stimulus.flicker);
      // Only whole frames leave the row to the planner.
      return { flicker, y: stimulus.y === "auto" && !flicker?.whole_frames ? undefined : stimulus.y };
    }, gesture);
  const set = (changes: Partial<Flicker>, gesture?: object) =>
    setFlicker((old) => old && patched(old, changes), gesture);
  const flicker = all.every((stimulus) => stimulus.flicker) ? first.flicker : undefined;
  const waveform = shared((each) => each.flicker?.waveform ?? "square") ?? MIXED;
  return (
    <>
      <CheckField
        label="Flickers"
        value={flicker !== undefined}
        onChange={(on) => setFlicker((old) => (on ? (old ?? { frequency: 10 }) : undefined))}
      />
      {flicker && (
        <>
          <NumberField
            label="Frequency"
            unit="Hz"
            min={0.001}
            max={5000}
            placeholder={MIXED}
            value={shared((each) => each.flicker?.frequency)}
            onChange={(frequency, gesture) => set({ frequency }, gesture)}
          />
          <NumberField
            label="Phase"
            unit="°"
            step={15}
            placeholder={MIXED}
            value={shared((each) => each.flicker?.phase ?? 0)}
            onChange={(phase, gesture) => set({ phase }, gesture)}
          />
          {all.every((each) => each.type !== "led") && (
            <SelectField
              label="Waveform"
              value={waveform}
              options={WAVEFORM_OPTIONS}
              onChange={(next) => next !== MIXED && set({ waveform: next, whole_frames: undefined })}
            />
          )}
          {all.every(onScreen) && (
            <>
              <SelectField
                label="Mode"
                value={shared((each) => each.flicker?.mode ?? "on_off") ?? MIXED}
                options={MODES}
                onChange={(mode) => mode !== MIXED && set({ mode })}
              />
              {waveform === "square" && (
                <CheckField
                  label="Whole frames only"
                  hint="Sharp edges, at the nearest frequency that the refresh rate divides into."
                  value={shared((each) => each.flicker?.whole_frames)}
                  onChange={(on) => set({ whole_frames: on || undefined })}
                />
              )}
            </>
          )}
          {all.length === 1 && <Wave flicker={flicker} />}
        </>
      )}
    </>
  );
}

export function TimingGroup({ shared, set }: Chosen) {
  const open = shared((each) => each.duration === undefined);
  return (
    <Group title="Timing">
      <NumberField
        label="Onset"
        unit="s"
        min={0}
        step={0.1}
        placeholder={MIXED}
        value={shared((each) => each.onset ?? 0)}
        onChange={(onset, gesture) => set({ onset }, gesture)}
      />
      <NumberField
        label="Duration"
        unit="s"
        above={0}
        step={0.1}
        placeholder={open ? "to the end" : MIXED}
        value={shared((each) => each.duration)}
        onChange={(duration, gesture) => set({ duration }, gesture)}
        onClear={() => set({ duration: undefined })}
      />
    </Group>
  );
}

const FONTS = ["sans", "serif", "mono"].flatMap((font) => [
  [font, font] as const,
  [`${font}-bold`, `${font}, bold`] as const,
]);

export function TextFields({ first, set }: Chosen) {
  return (
    <>
      <TextField
        wide
        label="Text"
        lines={2}
        value={first.text}
        onChange={(text, gesture) => set({ text }, gesture)}
      />
      <SelectField
        wide
        label="Font"
        value={first.font ?? "sans"}
        options={FONTS}
        onChange={(font) => set({ font })}
      />
    </>
  );
}

export function CornerFields({ first, set }: Chosen) {
  const corners = first.corners ?? DEFAULT_CORNERS;
  return (
    <>
      {corners.flatMap((corner, index) =>
        corner.map((share, axis) => (
          <NumberField
            key={`${index} ${axis}`}
            label={`Corner ${index + 1}, ${axis ? "down" : "across"}`}
            min={0}
            max={1}
            step={0.1}
            value={share}
            onChange={(next, gesture) =>
              set(
                { corners: replaced(corners, index, (old) => replaced(old, axis, () => next) as Corner) },
                gesture,
              )
            }
          />
        )),
      )}
    </>
  );
}

export function ImageFields({ editor, first, all, shared, set }: Chosen) {
  const names = Object.keys(editor.experiment.images ?? {}).map((name) => [name, name] as const);
  const picker = (key: "image" | "image2", label: string, optional: boolean) => {
    const choose = (name: string, gesture?: object) =>
      set({ [key]: name || undefined, ...(name === "" && { image2: undefined }) }, gesture);
    const upload = async (file: File) => {
      const { name, gesture } = await embedImage(editor, file);
      choose(name, gesture);
    };
    return (
      <div class="picker wide">
        <SelectField
          label={label}
          value={shared((each) => each[key] ?? "") ?? MIXED}
          options={optional ? [["", "None"], ...names] : names}
          onChange={(name) => choose(name)}
        />
        <FileButton icon="upload" label={`Upload: ${label}`} accept={IMAGE_FILES} onFiles={upload} />
      </div>
    );
  };
  return (
    <>
      {picker(
        "image",
        "Image",
        all.every((each) => each.type !== "image"),
      )}
      {all.every((each) => each.image) &&
        (first.flicker ?? first.image2) &&
        picker("image2", "Image in the dark half", true)}
    </>
  );
}

export function LabelGroup({ editor, all, shared }: Chosen) {
  const set = (changes: Partial<Label>, gesture?: object) =>
    editor.changeChosen(({ label }) => ({ label: label && patched(label, changes) }), gesture);
  const setText = (text: string, gesture: object) =>
    editor.changeChosen(({ label }) => ({ label: text ? { ...label, text } : undefined }), gesture);
  const text = shared((each) => each.label?.text ?? "");
  return (
    <Group title="Label">
      <TextField
        wide
        label="Label text"
        placeholder={text === undefined ? MIXED : "none"}
        value={text}
        onChange={setText}
      />
      {all.every((each) => each.label) && (
        <>
          <NumberField
            label="Label size"
            unit="px"
            min={1}
            max={2000}
            value={shared((each) => each.label?.size ?? 24)}
            onChange={(size, gesture) => set({ size }, gesture)}
          />
          <ColorField
            label="Label colour"
            fallback="white"
            value={shared((each) => each.label?.color)}
            onChange={(color, gesture) => set({ color }, gesture)}
          />
          <NumberField
            label="Offset across"
            unit="px"
            placeholder="0"
            value={shared((each) => each.label?.dx)}
            onChange={(dx, gesture) => set({ dx }, gesture)}
            onClear={() => set({ dx: undefined })}
          />
          <NumberField
            label="Offset down"
            unit="px"
            placeholder="below"
            value={shared((each) => each.label?.dy)}
            onChange={(dy, gesture) => set({ dy }, gesture)}
            onClear={() => set({ dy: undefined })}
          />
        </>
      )}
    </Group>
  );
}

const BAR_TYPES = [
  ["none", "None"],
  ["individual", "Individual"],
  ["halfleft", "Left half"],
  ["halfright", "Right half"],
  ["combination", "Combination"],
] as const;
const BRUSHES = [
  ["solid", "Solid"],
  ["line", "Line"],
] as const;

export function BarGroup({ editor, all, shared }: Chosen) {
  const set = (changes: Partial<Bar>, gesture?: object) =>
    editor.changeChosen(({ bar }) => ({ bar: patched(bar ?? {}, changes) }), gesture);
  const type = shared(({ bar }) => (bar ? (bar.type ?? "individual") : "none")) ?? MIXED;
  return (
    <Group title="Feedback bar">
      <SelectField
        wide
        label="Bar type"
        value={type}
        options={BAR_TYPES}
        onChange={(next) =>
          next === "none"
            ? editor.changeChosen(() => ({ bar: undefined }))
            : next !== MIXED && set({ type: next })
        }
      />
      {all.every((each) => each.bar) && (
        <>
          <SelectField
            label="Brush"
            value={shared(({ bar }) => bar?.brush ?? "solid") ?? MIXED}
            options={BRUSHES}
            onChange={(brush) => brush !== MIXED && set({ brush })}
          />
          <NumberField
            label="Bar size"
            unit="px"
            min={1}
            value={shared(({ bar }) => bar?.size ?? 20)}
            onChange={(size, gesture) => set({ size }, gesture)}
          />
          <ColorField
            label="Bar colour"
            fallback="white"
            value={shared(({ bar }) => bar?.color)}
            onChange={(color, gesture) => set({ color }, gesture)}
          />
          <ColorField
            label="Frame colour"
            fallback="none"
            value={shared(({ bar }) => bar?.frame)}
            onChange={(frame, gesture) => set({ frame }, gesture)}
          />
          <NumberField
            label="Threshold"
            min={0}
            value={shared(({ bar }) => bar?.threshold ?? 0)}
            onChange={(threshold, gesture) => set({ threshold }, gesture)}
          />
          <CheckField
            wide={false}
            label="Blinking"
            value={shared(({ bar }) => bar?.blinking)}
            onChange={(blinking) => set({ blinking })}
          />
        </>
      )}
    </Group>
  );
}
