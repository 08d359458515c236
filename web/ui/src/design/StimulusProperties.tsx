import type { RigSummary } from "../api/rig";
import { toDegrees, toPixels, type Viewing } from "../model/angle";
import { rounded } from "../model/edit";
import type { Stimulus, StimulusType } from "../model/experiment";
import { fixed, trimmed } from "../model/format";
import { boxOf } from "../model/geometry";
import { asType, isSound, onScreen } from "../model/stimuli";
import { CheckField, ColorField, NumberField, SelectField, TextField } from "../widgets/fields";
import { Group } from "../widgets/layout";
import { Callout, Empty } from "../widgets/states";
import type { Editor } from "./editor";
import { GoggleMixer } from "./goggles";
import { SHAPE_OPTIONS } from "./options";
import { SoundFields } from "./SoundGroup";
import {
  BarGroup,
  type Chosen,
  CornerFields,
  FlickerFields,
  ImageFields,
  LabelGroup,
  MIXED,
  TextFields,
  TimingGroup,
} from "./stimulusGroups";
import type { Compiled } from "./useCompiled";

const allAre = ({ all }: Chosen, ...types: StimulusType[]) => all.every(({ type }) => types.includes(type));

function viewingOf(rig: RigSummary | undefined): Viewing | undefined {
  const display = rig?.display;
  if (!display?.width || !display.height) return undefined;
  return {
    widthPixels: display.width,
    heightPixels: display.height,
    widthMm: display.width_mm,
    distanceMm: display.distance_mm,
  };
}

function PlaceGroup({ chosen, viewing }: { chosen: Chosen; viewing?: Viewing }) {
  const { editor, all, shared, set } = chosen;
  const { screen } = editor;
  const side = (label: string, key: "width" | "height" | "size", read: (stimulus: Stimulus) => number) => {
    const pixels = shared(read);
    return (
      <>
        <NumberField
          label={label}
          unit="px"
          min={1}
          max={100_000}
          placeholder={MIXED}
          value={pixels}
          onChange={(next, gesture) => set({ [key]: next }, gesture)}
        />
        <NumberField
          label={`${label} as angle`}
          unit="°"
          min={0.03}
          max={160}
          step={0.5}
          disabled={!viewing}
          value={viewing && pixels !== undefined ? rounded(toDegrees(pixels, screen, viewing), 2) : undefined}
          onChange={(degrees, gesture) =>
            viewing && set({ [key]: Math.max(1, rounded(toPixels(degrees, screen, viewing), 1)) }, gesture)
          }
        />
      </>
    );
  };
  const planned = all.every(({ y }) => y === "auto");
  return (
    <Group title="Place and size">
      <NumberField
        label="Centre x"
        unit="px"
        placeholder={MIXED}
        value={shared((each) => boxOf(each, screen).x)}
        onChange={(x, gesture) => set({ x }, gesture)}
      />
      <NumberField
        label="Centre y"
        unit="px"
        disabled={planned}
        placeholder={planned ? "planned" : MIXED}
        value={planned ? undefined : shared((each) => boxOf(each, screen).y)}
        onChange={(y, gesture) => set({ y }, gesture)}
      />
      {all.every(({ flicker }) => flicker?.whole_frames) && (
        <CheckField
          label="Choose the row that gives the phase"
          hint={planned && "The preview shows it on that row."}
          value={planned}
          onChange={(on) => set({ y: on ? "auto" : undefined })}
        />
      )}
      {allAre(chosen, "text") && side("Font size", "size", (each) => each.size ?? 48)}
      {all.every(({ type }) => type !== "text") && (
        <>
          {side("Width", "width", (each) => boxOf(each, screen).width)}
          {side("Height", "height", (each) => boxOf(each, screen).height)}
        </>
      )}
      {viewing && (
        <small class="wide">
          Angles are for a screen {trimmed(viewing.widthMm / 10)} cm wide, seen from{" "}
          {trimmed(viewing.distanceMm / 10)} cm (<a href="#/setup">Set up</a>).
        </small>
      )}
    </Group>
  );
}

function LookGroup(chosen: Chosen) {
  const { editor, first, all, shared, set } = chosen;
  const board = allAre(chosen, "checkerboard");
  return (
    <Group title="Appearance">
      {allAre(chosen, "rectangle", "circle", "triangle", "checkerboard") && (
        <SelectField
          wide
          label="Shape"
          value={shared(({ type }) => type) ?? MIXED}
          options={SHAPE_OPTIONS}
          onChange={(type) => type !== MIXED && editor.changeChosen((each) => asType(each, type))}
        />
      )}
      <ColorField
        label="Colour"
        fallback={shared(({ color }) => color ?? "") === undefined ? MIXED : "white"}
        value={shared(({ color }) => color)}
        onChange={(color, gesture) => set({ color }, gesture)}
      />
      {(board || all.some((each) => each.flicker ?? each.color2)) && (
        <ColorField
          label={board ? "Other squares" : "Dark half"}
          fallback={
            board || first.flicker?.mode === "reversal" ? "black" : (editor.experiment.background ?? "black")
          }
          value={shared(({ color2 }) => color2)}
          onChange={(color2, gesture) => set({ color2 }, gesture)}
        />
      )}
      {board && (
        <>
          <NumberField
            label="Squares across"
            integer
            min={1}
            max={4096}
            value={shared((each) => each.columns ?? 8)}
            onChange={(columns, gesture) => set({ columns }, gesture)}
          />
          <NumberField
            label="Squares down"
            integer
            min={1}
            max={4096}
            value={shared((each) => each.rows ?? 8)}
            onChange={(rows, gesture) => set({ rows }, gesture)}
          />
        </>
      )}
      {allAre(chosen, "cross") && (
        <NumberField
          label="Thickness"
          unit="px"
          min={1}
          value={shared((each) => each.thickness ?? 4)}
          onChange={(thickness, gesture) => set({ thickness }, gesture)}
        />
      )}
      {all.length === 1 && first.type === "text" && <TextFields {...chosen} />}
      {allAre(chosen, "rectangle", "circle", "triangle", "image") && <ImageFields {...chosen} />}
      {allAre(chosen, "triangle") && <CornerFields {...chosen} />}
    </Group>
  );
}

function Achieved({ compiled, index }: { compiled: Compiled; index: number }) {
  const target = compiled.targetOf(index);
  if (!target) return null;
  return (
    <dl class={`achieved-values wide ${compiled.stale ? "stale" : ""}`} aria-label="On this rig">
      <dt>Achieved</dt>
      <dd>{fixed(target.achieved_hz, 3, "Hz")}</dd>
      <dt>Phase in light</dt>
      <dd>{fixed(target.phase_deg, 1, "°")}</dd>
      <dt>{target.row == null ? "Onset" : `Onset on row ${Math.round(target.row)}`}</dt>
      <dd>{fixed(target.onset_s * 1000, 1, "ms")}</dd>
    </dl>
  );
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
  const [first] = all;
  if (!first) {
    return (
      <Empty icon="rectangle" title="No stimulus is chosen">
        <p>
          Click one on the canvas or in the timeline. With Shift, or by dragging around them, choose several.
        </p>
      </Empty>
    );
  }
  const shared: Chosen["shared"] = (read) =>
    all.every((each) => read(each) === read(first)) ? read(first) : undefined;
  const set: Chosen["set"] = (changes, gesture) => editor.changeChosen(() => changes, gesture);
  const chosen = { editor, first, all, shared, set };
  const only = all.length === 1 ? editor.chosen[0] : undefined;
  const nameTaken = (name: string) =>
    name.trim() && editor.sequence.stimuli.some((each, index) => index !== only && each.name === name.trim())
      ? "Another stimulus here has that name."
      : undefined;
  const planned = only === undefined ? undefined : compiled.plan?.sequences[editor.index]?.stimuli[only];
  const messages =
    only !== undefined &&
    compiled.messagesOf(only).map(({ level, text }) => (
      <div key={text} class="wide">
        <Callout tone={level}>{text}</Callout>
      </div>
    ));
  return (
    <fieldset disabled={editor.locked} key={`${editor.index} ${editor.chosen.join()}`}>
      <div class="group form">
        {only === undefined ? (
          <p class="wide">{all.length} stimuli are chosen. A change goes to them all.</p>
        ) : (
          <TextField
            wide
            label="Name"
            value={first.name}
            refuse={nameTaken}
            onChange={(name, gesture) => set({ name: name.trim() || undefined }, gesture)}
          />
        )}
        {allAre(chosen, "goggles") && (
          <GoggleMixer
            stimulus={first}
            fourLevels={rig?.goggles.four_levels ?? true}
            onChange={(color, gesture) => set({ color }, gesture)}
          />
        )}
        {allAre(chosen, "led") && (
          <NumberField
            label="LED number"
            integer
            min={1}
            max={32}
            value={shared(({ led }) => led ?? 1)}
            onChange={(led, gesture) => set({ led }, gesture)}
          />
        )}
      </div>
      {all.every(isSound) && (
        <Group title="Sound">
          <SoundFields chosen={chosen} seconds={planned?.duration_s} />
          {messages}
        </Group>
      )}
      {!all.some(isSound) && (
        <Group title="Flicker">
          <FlickerFields {...chosen} />
          {only !== undefined && first.flicker && <Achieved compiled={compiled} index={only} />}
          {messages}
        </Group>
      )}
      {all.every(onScreen) && <PlaceGroup chosen={chosen} viewing={viewingOf(rig)} />}
      {all.every(onScreen) && <LookGroup {...chosen} />}
      <TimingGroup {...chosen} />
      {all.every(onScreen) && <LabelGroup {...chosen} />}
      {all.every(onScreen) && <BarGroup {...chosen} />}
    </fieldset>
  );
}
