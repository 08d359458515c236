import { removeSound, soundsInUse, USUAL_TONE } from "../model/stimuli";
import { Button, FileButton } from "../widgets/Button";
import { NumberField, SelectField } from "../widgets/fields";
import { Icon } from "../widgets/Icon";
import { Group } from "../widgets/layout";
import type { Editor } from "./editor";
import { embedSound, listen, SOUND_FILES } from "./sounds";
import { type Chosen, MIXED } from "./stimulusGroups";

const EARS = [
  ["both", "Both"],
  ["left", "Left"],
  ["right", "Right"],
] as const;

function FilePicker({ editor, shared, set }: Chosen) {
  const upload = async (file: File) => {
    const { name, gesture } = await embedSound(editor, file);
    set({ sound: name }, gesture);
  };
  return (
    <div class="picker wide">
      <SelectField
        label="File"
        value={shared(({ sound }) => sound) ?? MIXED}
        options={Object.keys(editor.experiment.sounds ?? {}).map((name) => [name, name] as const)}
        onChange={(sound) => sound !== MIXED && set({ sound })}
      />
      <FileButton icon="upload" label="Upload: File" accept={SOUND_FILES} onFiles={upload} />
    </div>
  );
}

/** `seconds` is how long the chosen sound plays, if only one is chosen. */
export function SoundFields({ chosen, seconds }: { chosen: Chosen; seconds?: number }) {
  const { editor, first, all, shared, set } = chosen;
  return (
    <>
      {all.every(({ type }) => type === "sound") && <FilePicker {...chosen} />}
      {all.every(({ type }) => type === "tone") && (
        <NumberField
          label="Pitch"
          unit="Hz"
          min={1}
          max={20_000}
          step={50}
          placeholder={MIXED}
          value={shared(({ frequency }) => frequency)}
          onChange={(frequency, gesture) => set({ frequency }, gesture)}
        />
      )}
      <NumberField
        label="Level"
        unit="dB"
        min={-120}
        max={0}
        placeholder={MIXED}
        value={shared(({ type, level }) => level ?? (type === "tone" ? USUAL_TONE.level : 0))}
        onChange={(level, gesture) => set({ level }, gesture)}
      />
      <NumberField
        label="Rise and fall"
        unit="s"
        min={0}
        step={0.005}
        placeholder={shared(({ type, ramp }) => (ramp ?? type) === "tone") ? String(USUAL_TONE.ramp) : ""}
        value={shared(({ ramp }) => ramp)}
        onChange={(ramp, gesture) => set({ ramp }, gesture)}
        onClear={() => set({ ramp: undefined })}
      />
      <SelectField
        label="Ear"
        value={shared(({ ear }) => ear ?? "both") ?? MIXED}
        options={EARS}
        onChange={(ear) => ear !== MIXED && set({ ear: ear === "both" ? undefined : ear })}
      />
      <small class="wide">
        0 dB is the loudest that the card can play. Measure the loudness at the ear before anyone listens.
      </small>
      {seconds !== undefined && (
        <div class="wide">
          <Button icon="play" onClick={() => listen(editor.experiment, first, seconds)}>
            Listen on this computer
          </Button>
        </div>
      )}
    </>
  );
}

export function SoundFiles({ editor }: { editor: Editor }) {
  const names = Object.keys(editor.experiment.sounds ?? {});
  const used = soundsInUse(editor.experiment);
  return names.length === 0 ? null : (
    <Group title="Sounds">
      {names.map((name) => (
        <div key={name} class="image-row wide">
          <Icon name="sound" />
          <span class="grow">{name}</span>
          {used.has(name) ? (
            <small>in use</small>
          ) : (
            <Button
              icon="trash"
              label={`Remove ${name}`}
              onClick={() => editor.edit((old) => removeSound(old, name))}
            />
          )}
        </div>
      ))}
    </Group>
  );
}
