import { useEffect } from "preact/hooks";
import { range } from "../model/edit";
import type { Stimulus } from "../model/experiment";
import { boxOf, placedAt } from "../model/geometry";
import { onScreen } from "../model/stimuli";
import type { Editor } from "./editor";

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

let clipboard: Stimulus[] = [];

function shifted(editor: Editor, stimulus: Stimulus, x: number, y: number): Partial<Stimulus> {
  const box = boxOf(stimulus, editor.screen);
  return onScreen(stimulus) ? placedAt(stimulus, { ...box, x: box.x + x, y: box.y + y }) : {};
}

export function duplicateChosen(editor: Editor): void {
  editor.add(editor.chosenStimuli.map((stimulus) => ({ ...stimulus, ...shifted(editor, stimulus, 40, 40) })));
}

function actionFor(editor: Editor, event: KeyboardEvent): (() => void) | undefined {
  const target = event.target as Element;
  if (target.closest("dialog")) return undefined;
  const command = event.ctrlKey || event.metaKey ? event.key.toLowerCase() : undefined;
  if (command === "s") return () => void editor.saver.flush();
  // A text field has its own undo and its own arrows.
  if (target.matches("input[type=text], input[type=search], textarea")) return undefined;
  if (command === "z") return event.shiftKey ? editor.redo : editor.undo;
  if (command === "y") return editor.redo;
  if (command === "v") return () => editor.add(clipboard);
  if (target !== document.body && !target.closest("[data-shortcuts]")) return undefined;
  if (command === "a") return () => editor.choose(range(editor.sequence.stimuli.length));
  if (editor.chosen.length === 0) return undefined;
  if (command === "c") return () => (clipboard = editor.chosenStimuli);
  if (command === "d") return () => duplicateChosen(editor);
  if (event.key === "Escape") return () => editor.choose([]);
  if (event.key === "Delete" || event.key === "Backspace") return () => editor.removeChosen();
  const arrow = ARROWS[event.key];
  const far = event.shiftKey ? 10 : 1;
  const gesture = `nudge ${editor.index} ${editor.chosen.join()}`;
  return (
    arrow &&
    (() =>
      editor.changeChosen((stimulus) => shifted(editor, stimulus, arrow[0] * far, arrow[1] * far), gesture))
  );
}

export function useShortcuts(editor: Editor): void {
  useEffect(() => {
    const press = (event: KeyboardEvent) => {
      const action = actionFor(editor, event);
      if (!action) return;
      event.preventDefault();
      action();
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  }, [editor]);
}
