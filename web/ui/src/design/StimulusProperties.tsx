import type { RigSummary } from "../api/rig";
import type { Stimulus, StimulusType } from "../model/experiment";
import { isNamedElsewhere } from "../model/follow";
import { fixed } from "../model/format";
import { isFormula } from "../model/formulas";
import { asType, isSound, onScreen } from "../model/stimuli";
import { phaseText, rateText } from "../model/targets";
import { Group } from "../widgets/layout";
import { Callout, Empty } from "../widgets/states";
import type { Editor } from "./editor";
import { GoggleMixer } from "./goggles";
import { Key, type Keys, OtherKeys } from "./keys/Key";
import { SHAPE_OPTIONS } from "./options";
import { ImageFields, StreamFields } from "./pictureFields";
import { PLACE_KEYS, PlaceGroup } from "./PlaceGroup";
import { SoundFields } from "./SoundGroup";
import {
  BarGroup,
  CornerFields,
  EventGroup,
  FlickerFields,
  hasKey,
  LabelGroup,
  TextFields,
} from "./stimulusGroups";
import type { Compiled } from "./useCompiled";

const allAre = ({ types = [] }: Keys, ...wanted: StimulusType[]) =>
  types.every((type) => wanted.some((each) => each === type));

const OWN_PLACE = [
  ...PLACE_KEYS,
  "type",
  "name",
  "onset",
  "duration",
  "color",
  "color2",
  "text",
  "font",
  "image",
  "image2",
  "opacity",
  "contrast",
];

function LookGroup({ of }: { of: Keys<Stimulus> }) {
  const { editor, all } = of;
  const board = allAre(of, "checkerboard");
  const reshape: Keys<Stimulus>["set"] = ({ type = "rectangle" }, gesture) =>
    editor.changeChosen((each) => (isFormula(type) ? { type } : asType(each, type)), gesture);
  return (
    <Group title="Appearance">
      {allAre(of, "rectangle", "circle", "triangle", "checkerboard") && (
        <Key wide of={{ ...of, set: reshape }} name="type" options={SHAPE_OPTIONS} />
      )}
      {all.length === 1 && allAre(of, "text") && <TextFields of={of} />}
      {allAre(of, "image") && <ImageFields of={of} />}
      {all.length === 1 && allAre(of, "stream") && <StreamFields of={of} />}
      <Key of={of} name="color" />
      {(board || all.some((each) => each.flicker ?? each.color2)) && (
        <Key
          of={of}
          name="color2"
          label={board ? "Other squares" : undefined}
          placeholder={
            board || all[0]?.flicker?.mode === "reversal"
              ? "black"
              : (editor.experiment.background ?? "black")
          }
        />
      )}
      <OtherKeys of={of} except={OWN_PLACE} />
      <Key of={of} name="opacity" />
      <Key of={of} name="contrast" placeholder={allAre(of, "grating") ? "1" : "by its colours"} />
      {allAre(of, "rectangle", "circle", "triangle") && <ImageFields of={of} />}
      {allAre(of, "triangle") && <CornerFields of={of} />}
    </Group>
  );
}

function Achieved({ compiled, index }: { compiled: Compiled; index: number }) {
  const target = compiled.targetOf(index);
  if (!target) return null;
  return (
    <dl class={`achieved-values wide ${compiled.stale ? "stale" : ""}`} aria-label="On this rig">
      <dt>Achieved</dt>
      <dd>{rateText(target)}</dd>
      <dt>Phase in light</dt>
      <dd>{phaseText(target)}</dd>
      <dt>{target.row == null ? "Onset" : `Onset on row ${Math.round(target.row)}`}</dt>
      <dd>{fixed(target.onset_s * 1000, 1, "ms")}</dd>
    </dl>
  );
}

function NameKey({ of, index }: { of: Keys<Stimulus>; index: number }) {
  const { editor, set } = of;
  const { stimuli } = editor.sequence;
  const refuse = (typed: string) => {
    const name = typed.trim();
    if (name !== "")
      return stimuli.some((each, at) => at !== index && each.name === name)
        ? "Another stimulus here has that name."
        : undefined;
    const needed = of.all.some((each) => isNamedElsewhere(editor.experiment, editor.index, each));
    return needed ? "The sensor or a table goes by its name." : undefined;
  };
  const trimming: Keys<Stimulus> = {
    ...of,
    set: ({ name }, gesture) => set({ name: name?.trim() || undefined }, gesture),
  };
  return <Key wide of={trimming} name="name" refuse={refuse} />;
}

export function StimulusProperties({
  editor,
  compiled,
  rig,
}: {
  editor: Editor;
  compiled: Compiled;
  rig?: RigSummary;
}) {
  const all = editor.chosenStimuli;
  const shown = editor.chosen.flatMap((index) => editor.shown[index] ?? []);
  const [first] = shown;
  if (!first) {
    return (
      <Empty icon="rectangle" title="No stimulus is chosen">
        <p>
          Click one on the canvas or in the timeline. With Shift, or by dragging around them, choose several.
        </p>
      </Empty>
    );
  }
  const of: Keys<Stimulus> = {
    editor,
    scope: editor.scope,
    part: "stimulus",
    all,
    types: [...new Set(shown.map(({ type }) => type))],
    set: (changes, gesture) =>
      editor.changeChosen((each) => editor.keepingProportions(each, changes), gesture),
  };
  const only = all.length === 1 ? editor.chosen[0] : undefined;
  const planned = only === undefined ? undefined : compiled.plan?.sequences[editor.index]?.stimuli[only];
  const seen = shown.every(onScreen);
  const flickers = hasKey(of, "flicker") && (
    <Group title="Flicker">
      <FlickerFields of={of} />
      {only !== undefined && first.flicker && <Achieved compiled={compiled} index={only} />}
    </Group>
  );
  return (
    <fieldset disabled={editor.locked} key={`${editor.index} ${editor.chosen.join()}`}>
      <div class="group form">
        {only === undefined ? (
          <p class="wide">{all.length} stimuli are chosen. A change goes to them all.</p>
        ) : (
          <NameKey of={of} index={only} />
        )}
        {allAre(of, "goggles") && editor.experiment.version >= 2 && <Key wide of={of} name="color" />}
        {allAre(of, "goggles") && !all.some(({ color }) => isFormula(color)) && (
          <GoggleMixer
            color={first.color}
            fourLevels={rig?.goggles.four_levels ?? true}
            onChange={(color, gesture) => of.set({ color }, gesture)}
          />
        )}
        <Key of={of} name="led" />
      </div>
      {shown.every(isSound) && (
        <Group title="Sound">
          <SoundFields of={of} heard={first} seconds={planned?.duration_s} />
        </Group>
      )}
      {flickers}
      {only !== undefined &&
        compiled.messagesOf(only).map(({ level, text }) => (
          <div key={text} class="group attached">
            <Callout tone={level}>{text}</Callout>
          </div>
        ))}
      {seen && <LookGroup of={of} />}
      {seen && <PlaceGroup of={of} shown={shown} />}
      <Group title="Timing">
        <Key of={of} name="onset" />
        <Key of={of} name="duration" placeholder="to the end" />
      </Group>
      {hasKey(of, "event") && <EventGroup of={of} />}
      {hasKey(of, "label") && <LabelGroup of={of} />}
      {hasKey(of, "bar") && <BarGroup of={of} />}
    </fieldset>
  );
}
