import { patched } from "../../model/edit";
import type { Decoder, Task } from "../../model/task";
import { CheckField, NumberField, SelectField } from "../../widgets/fields";
import { Group } from "../../widgets/layout";
import type { Editor } from "../editor";
import { MAINS, methodsFor } from "../../decode/options";
import { type Editing, fieldsFor } from "./keys";

function DecoderFields({ task, value: decoder, set }: Editing<Decoder> & { task: Task["type"] | undefined }) {
  const flashes = task === "p300_speller";
  const number = fieldsFor(decoder, set);
  const seconds = { unit: "s", step: 0.1, max: 8 };
  return (
    <>
      <SelectField
        label="Method"
        value={decoder.method ?? "auto"}
        options={methodsFor(flashes ? "erp" : task === "cvep_speller" ? "cvep" : "ssvep")}
        onChange={(method) => set({ method })}
      />
      <SelectField
        label="Mains to remove"
        value={decoder.mains ?? 0}
        options={MAINS}
        onChange={(mains) => set({ mains })}
      />
      <NumberField
        label="Confidence to decide"
        hint="From 0.5 to 1."
        step={0.01}
        min={0.5}
        max={1}
        {...number("confidence", 0.99)}
      />
      {!flashes && (
        <>
          <NumberField label="Look again every" {...seconds} min={0.1} {...number("step", 0.2)} />
          <NumberField
            label="Shortest window"
            {...seconds}
            min={0.4}
            {...number("shortest", Math.min(0.6, decoder.longest ?? 4))}
          />
          <NumberField label="Longest window" {...seconds} min={0.4} {...number("longest", 4)} />
        </>
      )}
      <CheckField
        label="Use the participant's stored model, if one fits"
        value={decoder.reuse_model ?? true}
        onChange={(reuse) => set({ reuse_model: reuse })}
      />
    </>
  );
}

/** A speller always decodes; other experiments do if asked to. */
export function DecoderGroup({ editor }: { editor: Editor }) {
  const { task, decoder } = editor.experiment;
  const store = (next: Decoder | undefined, gesture?: object) =>
    editor.edit((old) => patched(old, { decoder: next }), gesture);
  return (
    <Group title="Decoder">
      {!task && (
        <CheckField
          label="Decode the flicker during the run"
          hint="It tells which target is looked at. Feedback bars are driven either way."
          value={decoder !== undefined}
          onChange={(on) => store(on ? {} : undefined)}
        />
      )}
      {(task ?? decoder) && (
        <DecoderFields
          task={task?.type}
          value={decoder ?? {}}
          set={(changes, gesture) => store(patched(decoder ?? {}, changes), gesture)}
        />
      )}
    </Group>
  );
}
