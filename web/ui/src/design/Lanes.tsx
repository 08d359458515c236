import { clamp, range, rounded } from "../model/edit";
import { fixed, trimmed } from "../model/format";
import type { Shown } from "../model/shown";
import { isSound, titleOf } from "../model/stimuli";
import { phaseText, rateText } from "../model/targets";
import { drag } from "../widgets/drag";
import { Icon } from "../widgets/Icon";
import { Pager, usePage } from "../widgets/Paged";
import type { Editor } from "./editor";
import type { Compiled } from "./useCompiled";

type Grip = "start" | "whole" | "end";

/** One that waits for a press has no length, and is drawn as long as something in it happens. */
function spanOf({ scope, sequence, shown }: Editor): number {
  return (
    scope.numberOf(sequence.duration) ||
    Math.max(1, ...shown.map(({ onset = 0, duration = 0 }) => 1.25 * (onset + duration)))
  );
}

/** Drags by round steps, about a hundred of them across the sequence. */
function dragTiming(
  editor: Editor,
  event: PointerEvent,
  index: number,
  stimulus: Shown,
  seconds: number,
  grip: Grip,
) {
  event.stopPropagation();
  editor.choose([index]);
  if (
    editor.chosenStimuli.some(
      ({ onset, duration }) => typeof onset === "string" || typeof duration === "string",
    )
  )
    return;
  const total = spanOf(editor);
  const track = (event.currentTarget as Element).closest(".track")?.clientWidth ?? 1;
  const step = 10 ** Math.round(Math.log10(total / 100));
  const from = stimulus.onset ?? 0;
  const to =
    stimulus.duration === undefined && !isSound(stimulus) ? total : from + (stimulus.duration ?? seconds);
  const keepsLength = stimulus.type === "sound" && grip === "whole";
  drag(event, ({ x }) => {
    const by = Math.round((x / track) * (total / step)) * step;
    const onset =
      grip === "end"
        ? from
        : clamp(from + by, 0, grip === "start" ? to - step : Math.max(0, total - (to - from)));
    const end =
      grip === "start" ? to : grip === "end" ? clamp(to + by, from + step, total) : onset + to - from;
    editor.changeChosen(
      () => ({
        onset: rounded(onset, 6) || undefined,
        duration: keepsLength ? stimulus.duration : end >= total ? undefined : rounded(end - onset, 6),
      }),
      event,
    );
  });
}

function Lane({
  editor,
  compiled,
  index,
  stimulus,
}: {
  editor: Editor;
  compiled: Compiled;
  index: number;
  stimulus: Shown;
}) {
  const total = spanOf(editor);
  const onset = Math.min(stimulus.onset ?? 0, total);
  // A file lasts as long as it is, which the compiler knows.
  const played = isSound(stimulus)
    ? compiled.plan?.sequences[editor.index]?.stimuli[index]?.duration_s
    : undefined;
  const seconds = Math.min(stimulus.duration ?? played ?? total, total - onset);
  const target = stimulus.flicker && compiled.targetOf(index);
  const [message] = compiled.messagesOf(index);
  const chosen = editor.chosen.includes(index);
  const grip = (which: Grip) => (event: PointerEvent) =>
    dragTiming(editor, event, index, stimulus, seconds, which);
  return (
    <li class={`lane ${chosen ? "chosen" : ""}`}>
      <button
        type="button"
        aria-pressed={chosen}
        onClick={(event) =>
          event.shiftKey || event.ctrlKey || event.metaKey ? editor.toggle(index) : editor.choose([index])
        }
      >
        <Icon name={stimulus.type} />
        <span>{titleOf(stimulus)}</span>
      </button>
      <div class="track">
        <div
          class={`span ${stimulus.flicker ? "flickers" : isSound(stimulus) ? "sounds" : ""}`}
          style={{ left: `${(100 * onset) / total}%`, width: `${(100 * seconds) / total}%` }}
          title={`From ${trimmed(onset)} s, for ${trimmed(seconds)} s`}
          onPointerDown={grip("whole")}
        >
          <i onPointerDown={grip("start")} />
          <i onPointerDown={grip("end")} />
        </div>
      </div>
      <span class={`achieved ${message?.level ?? ""} ${compiled.stale ? "stale" : ""}`} title={message?.text}>
        {message && <Icon name={message.level} />}
        {target
          ? `${rateText(target)} · ${phaseText(target)}`
          : stimulus.flicker
            ? "–"
            : isSound(stimulus)
              ? fixed(played, 3, "s")
              : stimulus.type === "dots" || stimulus.type === "stream"
                ? "changes"
                : "steady"}
      </span>
    </li>
  );
}

/** When each stimulus of the sequence is on, and what the rig makes of its flicker. */
export function Lanes({ editor, compiled }: { editor: Editor; compiled: Compiled }) {
  const [stimuli, duration] = [editor.shown, spanOf(editor)];
  const [page, pager] = usePage(stimuli, 50);
  if (stimuli.length === 0) return <p class="loading">This sequence has no stimuli yet.</p>;
  return (
    <>
      <ul class="lanes" aria-label="Stimuli" data-shortcuts>
        <li class="lane ruler" aria-hidden="true">
          <span />
          <div>
            {range(5).map((tick) => (
              <span key={tick}>{trimmed((duration * tick) / 4)} s</span>
            ))}
          </div>
          <span class="achieved">On this rig</span>
        </li>
        {page.map((stimulus, at) => (
          <Lane key={at} editor={editor} compiled={compiled} index={pager.first + at} stimulus={stimulus} />
        ))}
      </ul>
      <Pager {...pager} />
    </>
  );
}
