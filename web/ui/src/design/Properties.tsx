import { getRig, type RigSummary } from "../api/rig";
import { patched } from "../model/edit";
import type { Experiment, Screen, Sensor, Sequence } from "../model/experiment";
import { counted, fixed } from "../model/format";
import { placeOf, renameSequence } from "../model/sequences";
import { imagesInUse, isSound, removeImage } from "../model/stimuli";
import { Button } from "../widgets/Button";
import { CheckField, ColorField, NumberField, SelectField, TextField } from "../widgets/fields";
import { Group, Segmented } from "../widgets/layout";
import { useLoad } from "../widgets/useLoad";
import type { Editor } from "./editor";
import { imageUrl } from "./images";
import { SoundFiles } from "./SoundGroup";
import { StimulusProperties } from "./StimulusProperties";
import { DecoderGroup } from "./task/DecoderGroup";
import type { Compiled } from "./useCompiled";

const MIRROR = "mirror ";
const sensorOption = (sensor: Sensor) => (typeof sensor === "string" ? sensor : MIRROR + sensor.mirror);
const sensorOf = (option: string): Sensor =>
  option === "onset" || option === "off" ? option : { mirror: option.slice(MIRROR.length) };

function SequenceProperties({ editor, compiled }: { editor: Editor; compiled: Compiled }) {
  const { experiment, index, sequence } = editor;
  const own = experiment.sequences[index];
  const planned = compiled.plan?.sequences[index];
  const set = editor.patchSequence.bind(editor);
  const refuseName = (name: string) => {
    if (name.trim() === "") return "A sequence needs a name.";
    return [-1, index].includes(placeOf(experiment, name.trim()))
      ? undefined
      : "Another sequence has that name.";
  };
  /** For a clone: whether this key follows the source, and a way back to that. */
  const following = (key: keyof Sequence) =>
    own?.clone_of &&
    (own[key] === undefined ? (
      <span class="clone-text">Follows “{own.clone_of}”</span>
    ) : (
      <button type="button" class="link" onClick={() => set({ [key]: undefined })}>
        Follow the source
      </button>
    ));
  const decoded = experiment.decoder !== undefined || sequence.stimuli.some(({ bar }) => bar);
  const mirrors = sequence.stimuli
    .filter((each) => !isSound(each))
    .flatMap(({ name }) => (name ? [[MIRROR + name, `Mirrors “${name}”`] as const] : []));
  return (
    <div key={index}>
      <div class="group form">
        <TextField
          wide
          label="Sequence name"
          hint="Each trial has this name in exports."
          value={sequence.name}
          refuse={refuseName}
          onChange={(name, gesture) => editor.edit((old) => renameSequence(old, index, name.trim()), gesture)}
        />
        <NumberField
          label="Length"
          unit="s"
          above={0}
          max={86_400}
          step={0.5}
          hint={following("duration")}
          value={sequence.duration}
          onChange={(duration, gesture) => set({ duration }, gesture)}
        />
        <NumberField
          label="Marker code"
          integer
          min={0}
          max={255}
          hint={following("code") ?? "0 sends none."}
          value={sequence.code}
          onChange={(code, gesture) => set({ code }, gesture)}
        />
        {planned && (
          <dl class={`achieved-values wide ${compiled.stale ? "stale" : ""}`} aria-label="On this rig">
            <dt>{planned.frames ? counted(planned.frames, "frame") : "Achieved"}</dt>
            <dd>{fixed(planned.duration_s, 4, "s")}</dd>
          </dl>
        )}
        <CheckField
          label="This is a rest or a cue"
          hint={following("rest") ?? "It is annotated, but not judged or counted as a trial."}
          value={sequence.rest}
          onChange={(rest) => set({ rest })}
        />
        {(decoded || sequence.until_decision) && (
          <CheckField
            label="End at the decoder's first decision"
            hint={following("until_decision") ?? "Its length is then the longest that it may take."}
            value={sequence.until_decision}
            onChange={(ends) => set({ until_decision: ends })}
          />
        )}
      </div>
      <Group title="Light sensor">
        <SelectField
          wide
          label="Its patch"
          hint={
            following("sensor") ??
            "The sensor proves each trial's onset, or the flicker of the stimulus that it mirrors."
          }
          value={sensorOption(sequence.sensor)}
          options={[["onset", "Marks the onset"], ...mirrors, ["off", "Stays dark"]]}
          onChange={(option) => set({ sensor: sensorOf(option) })}
        />
      </Group>
    </div>
  );
}

function Images({ editor }: { editor: Editor }) {
  const { experiment } = editor;
  const names = Object.keys(experiment.images ?? {});
  const used = imagesInUse(experiment);
  return names.length === 0 ? null : (
    <Group title="Images">
      {names.map((name) => (
        <div key={name} class="image-row wide">
          <img src={imageUrl(experiment, name)} alt="" loading="lazy" />
          <span class="grow">{name}</span>
          {used.has(name) ? (
            <small>in use</small>
          ) : (
            <Button
              icon="trash"
              label={`Remove ${name}`}
              onClick={() => editor.edit((old) => removeImage(old, name))}
            />
          )}
        </div>
      ))}
    </Group>
  );
}

export function ExperimentProperties({ editor, rig }: { editor: Editor; rig?: RigSummary }) {
  const { experiment, screen } = editor;
  const set = (changes: Partial<Experiment>, gesture?: object) =>
    editor.edit((old) => patched(old, changes), gesture);
  const setScreen = (changes: Partial<Screen>, gesture?: object) =>
    set({ screen: { ...screen, ...changes } }, gesture);
  return (
    <>
      <div class="group form">
        <TextField
          wide
          label="Description"
          lines={3}
          value={experiment.description}
          onChange={(description, gesture) => set({ description: description || undefined }, gesture)}
        />
        <NumberField
          wide
          label="Seed"
          integer
          min={0}
          max={Number.MAX_SAFE_INTEGER}
          placeholder="new for each session"
          hint="With a seed, shuffling and jitter are the same every time."
          value={experiment.seed}
          onChange={(seed, gesture) => set({ seed }, gesture)}
          onClear={() => set({ seed: undefined })}
        />
      </div>
      <Group title="Screen">
        <NumberField
          label="Screen width"
          unit="px"
          integer
          min={64}
          max={16_384}
          value={screen.width}
          onChange={(width, gesture) => setScreen({ width }, gesture)}
        />
        <NumberField
          label="Screen height"
          unit="px"
          integer
          min={64}
          max={16_384}
          value={screen.height}
          onChange={(height, gesture) => setScreen({ height }, gesture)}
        />
        <CheckField
          label="Scale to fit another monitor"
          hint={rig?.display && `The rig's is ${rig.display.mode}.`}
          value={screen.scale}
          onChange={(scale) => setScreen({ scale })}
        />
        <ColorField
          wide
          label="Background"
          fallback="black"
          value={experiment.background}
          onChange={(background, gesture) => set({ background }, gesture)}
        />
      </Group>
      {!experiment.task && <DecoderGroup editor={editor} />}
      <Images editor={editor} />
      <SoundFiles editor={editor} />
    </>
  );
}

const SUBJECTS = [
  ["stimulus", "Stimulus"],
  ["sequence", "Sequence"],
  ["experiment", "Experiment"],
] as const;

export function Properties({ editor, compiled }: { editor: Editor; compiled: Compiled }) {
  const rig = useLoad(getRig, []).value?.summary ?? undefined;
  const subject = editor.subject.value;
  return (
    <section class="panel properties" aria-label="Properties">
      <header>
        <Segmented
          label="Properties of"
          value={subject}
          options={SUBJECTS}
          onChange={(next) => (editor.subject.value = next)}
        />
      </header>
      <div class="panel-body flush">
        {subject === "stimulus" && <StimulusProperties editor={editor} compiled={compiled} rig={rig} />}
        {subject === "sequence" && <SequenceProperties editor={editor} compiled={compiled} />}
        {subject === "experiment" && <ExperimentProperties editor={editor} rig={rig} />}
      </div>
    </section>
  );
}
