import { useState } from "preact/hooks";
import type { Plan } from "../api/experiments";
import { hexColor } from "../model/color";
import type { Screen, Stimulus } from "../model/experiment";
import {
  type Axis,
  bounds,
  type Box,
  boxBetween,
  overlaps,
  placedAt,
  resized,
  screenBox,
  type Side,
  snap,
} from "../model/geometry";
import { isPicture } from "../model/pictures";
import { LENGTH } from "../model/space";
import { onScreen, titleOf } from "../model/stimuli";
import { tagText } from "../model/targets";
import { drag } from "../widgets/drag";
import { useSize } from "../widgets/useSize";
import type { Editor } from "./editor";
import { shownThroughout } from "./examples";
import { rectOf, Shape } from "./Shape";
import type { Compiled } from "./useCompiled";

const SNAP_PIXELS = 6;
const SIDES: Side[] = [-1, 0, 1];
const HANDLES = SIDES.flatMap((x) => SIDES.map((y) => ({ x, y }))).filter(({ x, y }) => x !== 0 || y !== 0);

type Guides = Partial<Record<Axis, number>>;

/** `unit` is the length, in the experiment's pixels, of one pixel of the page. */
function useGestures(editor: Editor, unit: number) {
  const [guides, setGuides] = useState<Guides>({});
  const [marquee, setMarquee] = useState<Box>();
  const { screen, space } = editor;
  const boxes = editor.shown.map((shown) => (onScreen(shown) ? shown : undefined));

  const move = (event: PointerEvent, index: number) => {
    event.stopPropagation();
    if (event.shiftKey || event.ctrlKey || event.metaKey) return editor.toggle(index);
    if (!editor.chosen.includes(index)) editor.choose([index]);
    const { chosen } = editor;
    const whole = bounds(chosen.flatMap((at) => boxes[at] ?? []));
    const others = [
      screenBox(screen),
      ...boxes.flatMap((box, at) => (box && !chosen.includes(at) ? [box] : [])),
    ];
    drag(
      event,
      (by) => {
        if (editor.locked) return;
        const loose = {
          ...whole,
          x: whole.x + Math.round(by.x * unit),
          y: whole.y + Math.round(by.y * unit),
        };
        const reach = by.event.altKey ? 0 : SNAP_PIXELS * unit;
        const [x, y] = [snap(loose, others, "x", reach), snap(loose, others, "y", reach)];
        setGuides({ x: x.line, y: y.line });
        editor.changeChosen((stimulus, at) => {
          const box = boxes[at];
          return box
            ? placedAt(
                stimulus,
                {
                  ...box,
                  x: box.x + loose.x + x.shift - whole.x,
                  y: box.y + loose.y + y.shift - whole.y,
                },
                space,
              )
            : {};
        }, event);
      },
      (moved) => (moved ? setGuides({}) : editor.choose([index])),
    );
  };

  const resize = (event: PointerEvent, box: Box, handle: Record<Axis, Side>) => {
    event.stopPropagation();
    const em = editor.shown[editor.chosen[0] ?? 0]?.size ?? 48;
    const length = (pixels: number) => space.fromPixels(pixels, LENGTH);
    drag(event, (by) =>
      editor.changeChosen((stimulus) => {
        // A size that is a formula is changed where it is written.
        if ([stimulus.size, stimulus.width, stimulus.height].some((side) => typeof side === "string"))
          return {};
        const kept = editor.keepsProportions(stimulus);
        const corner = handle.x !== 0 && handle.y !== 0;
        const keepShape = stimulus.type === "text" || kept || corner !== by.event.shiftKey;
        const next = resized(box, handle, { x: by.x * unit, y: by.y * unit }, keepShape);
        const square = !isPicture(stimulus) && stimulus.width === undefined && stimulus.height === undefined;
        let sides: Partial<Stimulus> = {
          size: undefined,
          width: length(next.width),
          height: length(next.height),
        };
        if (stimulus.type === "text") sides = { size: length(Math.round((em * next.height) / box.height)) };
        else if (square && keepShape) sides = { size: length(next.width) };
        else if (kept && stimulus.size !== undefined && editor.experiment.version >= 2)
          sides = editor.keepingProportions(stimulus, { size: length(Math.max(next.width, next.height)) });
        else if (kept) sides = editor.keepingProportions(stimulus, { width: length(next.width) });
        return { ...placedAt(stimulus, next, space), ...sides };
      }, event),
    );
  };

  const sweep = (event: PointerEvent) => {
    const frame = (event.currentTarget as Element).getBoundingClientRect();
    const from = { x: (event.clientX - frame.left) * unit, y: (event.clientY - frame.top) * unit };
    editor.choose([]);
    drag(
      event,
      (by) => {
        const area = boxBetween(from, { x: from.x + by.x * unit, y: from.y + by.y * unit });
        setMarquee(area);
        editor.choose(boxes.flatMap((box, index) => (box && overlaps(box, area) ? [index] : [])));
      },
      () => setMarquee(undefined),
    );
  };
  return { boxes, guides, marquee, move, resize, sweep };
}

/** The patch is placed in the monitor's pixels, which may not be the experiment's. */
function patchBox({ sensor, display }: Plan, screen: Screen): Box | undefined {
  if (!sensor || !display) return undefined;
  const fit = screen.scale ? Math.min(display.width / screen.width, display.height / screen.height) : 1;
  const margin = (monitor: number, own: number) => (screen.scale ? (monitor - own * fit) / 2 : 0);
  return {
    x: (sensor.x - margin(display.width, screen.width)) / fit,
    y: (sensor.y - margin(display.height, screen.height)) / fit,
    width: sensor.size / fit,
    height: sensor.size / fit,
  };
}

function Tag({ box, unit, text, tone }: { box: Box; unit: number; text: string; tone: string }) {
  const width = text.length * 6.2 + 10;
  const top = Math.max(box.y - box.height / 2 - 23 * unit, 2 * unit);
  return (
    <g class={`tag ${tone}`} transform={`translate(${box.x} ${top}) scale(${unit})`}>
      <rect x={-width / 2} width={width} height={17} rx={4} />
      <text y={12.5}>{text}</text>
    </g>
  );
}

function Tags({
  editor,
  compiled,
  boxes,
  unit,
}: {
  editor: Editor;
  compiled: Compiled;
  boxes: (Box | undefined)[];
  unit: number;
}) {
  const { chosen, sequence } = editor;
  const tags = boxes.map((box, index) => {
    const level = compiled.messagesOf(index)[0]?.level;
    const target = sequence.stimuli[index]?.flicker && compiled.targetOf(index);
    // In a crowd they would hide the stimuli. The timeline lists them all.
    const crowded = boxes.length > 24 && !(chosen.length === 1 && chosen[0] === index);
    const values = target && !crowded ? tagText(target) : "";
    const text = `${level ? "! " : ""}${values || (level && !crowded ? level : "")}`;
    return box && text && <Tag key={index} box={box} unit={unit} text={text} tone={level ?? ""} />;
  });
  return <g class={compiled.stale ? "stale" : ""}>{tags}</g>;
}

export function Canvas({ editor, compiled }: { editor: Editor; compiled: Compiled }) {
  const [frame, size] = useSize<HTMLDivElement>();
  const { experiment, screen, chosen } = editor;
  const unit = screen.width / Math.max(1, size.width);
  const { boxes, guides, marquee, move, resize, sweep } = useGestures(editor, unit);
  const single = chosen.length === 1 && !editor.locked ? boxes[chosen[0] ?? 0] : undefined;
  const patch = compiled.plan && patchBox(compiled.plan, screen);
  return (
    <div ref={frame} class="canvas-frame" style={{ "--shape": screen.width / screen.height }}>
      <svg
        class="canvas"
        viewBox={`0 0 ${screen.width} ${screen.height}`}
        role="group"
        aria-label="The participant's screen"
        tabindex={-1}
        data-shortcuts
        onPointerDown={sweep}
      >
        <rect width={screen.width} height={screen.height} fill={hexColor(experiment.background, "#000000")} />
        {boxes.map(
          (box, index) =>
            box && (
              <g
                key={index}
                class={`stimulus ${editor.locked ? "locked" : ""}`}
                data-name={titleOf(box)}
                onPointerDown={(event) => move(event, index)}
              >
                <Shape stimulus={box} experiment={experiment} />
                <rect {...rectOf(box)} class={`outline ${chosen.includes(index) ? "chosen" : ""}`} />
              </g>
            ),
        )}
        <g class="throughout">
          {shownThroughout(experiment, editor.index, editor.rows.value).map((shown, index) => (
            <Shape key={index} stimulus={shown} experiment={experiment} />
          ))}
        </g>
        {patch && (
          <rect {...rectOf(patch)} class="patch">
            <title>The light sensor's patch, placed in Set up</title>
          </rect>
        )}
        <Tags editor={editor} compiled={compiled} boxes={boxes} unit={unit} />
        {single &&
          HANDLES.map((handle) => (
            <rect
              key={`${handle.x}${handle.y}`}
              class={`handle ${handle.x === 0 ? "ns" : handle.y === 0 ? "ew" : handle.x === handle.y ? "nwse" : "nesw"}`}
              {...rectOf({
                // Clear of a small stimulus, so that it can still be dragged.
                x: single.x + handle.x * Math.max(single.width / 2, 12 * unit),
                y: single.y + handle.y * Math.max(single.height / 2, 12 * unit),
                width: 8 * unit,
                height: 8 * unit,
              })}
              onPointerDown={(event) => resize(event, single, handle)}
            />
          ))}
        {guides.x !== undefined && <path class="guide" d={`M${guides.x} 0V${screen.height}`} />}
        {guides.y !== undefined && <path class="guide" d={`M0 ${guides.y}H${screen.width}`} />}
        {marquee && <rect {...rectOf(marquee)} class="marquee" />}
      </svg>
    </div>
  );
}
