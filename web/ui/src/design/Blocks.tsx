import { useState } from "preact/hooks";
import { blockSeconds, entryCount, entryName, makeEntry, patchBlock } from "../model/blocks";
import { inserted, moved, removed, replaced } from "../model/edit";
import type { Block } from "../model/experiment";
import { length } from "../model/format";
import { placeOf, resolve } from "../model/sequences";
import { Button } from "../widgets/Button";
import { CheckField, NumberField, SelectField, TextField } from "../widgets/fields";
import { Icon } from "../widgets/Icon";
import { Pager, usePage } from "../widgets/Paged";
import { Callout } from "../widgets/states";
import type { Editor } from "./editor";

interface Props {
  editor: Editor;
  block: Block;
  patch: (changes: Partial<Block>, gesture?: object) => void;
}

function Entries({ editor, block, patch }: Props) {
  const { experiment, sequence } = editor;
  const entries = block.sequences;
  const [picked, setPicked] = useState(-1);
  const [page, pager] = usePage(entries, 60);
  // The tools act on the entry that was clicked, while its sequence is the one on the canvas.
  const entry = entries[picked];
  const active = entry !== undefined && entryName(entry) === sequence.name ? entry : undefined;
  const move = (from: number, to: number) => {
    patch({ sequences: moved(entries, from, to) });
    setPicked(to);
  };
  const append = () => {
    patch({ sequences: [...entries, sequence.name] });
    setPicked(entries.length);
  };
  const [dragged, setDragged] = useState<number>();
  return (
    <>
      <ol class="entries">
        {page.map((each, offset) => {
          const at = pager.first + offset;
          const place = placeOf(experiment, entryName(each));
          const source = experiment.sequences[place]?.clone_of;
          const { rest, duration } = resolve(experiment, place);
          const pick = () => {
            setPicked(at);
            editor.show(place);
          };
          return (
            <li
              key={at}
              draggable
              onDragStart={() => setDragged(at)}
              onDragEnd={() => setDragged(undefined)}
              onDragOver={(event) => dragged !== undefined && event.preventDefault()}
              onDrop={() => dragged !== undefined && move(dragged, at)}
            >
              <button
                type="button"
                class={`entry ${source ? "clone" : ""} ${rest ? "rest" : ""}`}
                aria-pressed={active !== undefined && at === picked}
                title={source && `Clone of ${source}`}
                onClick={pick}
              >
                {source && <Icon name="clone" />}
                <span>{entryName(each)}</span>
                <small>
                  {entryCount(each) > 1 && `${entryCount(each)} × `}
                  {length(duration)}
                </small>
              </button>
            </li>
          );
        })}
        <li>
          <Button kind="quiet" icon="plus" hint="Adds the sequence that is on the canvas" onClick={append}>
            Add “{sequence.name}”
          </Button>
        </li>
      </ol>
      <Pager {...pager} />
      {active !== undefined && (
        <div class="row inline-fields">
          <Button
            icon="left"
            label="Move earlier"
            disabled={picked === 0}
            onClick={() => move(picked, picked - 1)}
          />
          <Button
            icon="right"
            label="Move later"
            disabled={picked === entries.length - 1}
            onClick={() => move(picked, picked + 1)}
          />
          <NumberField
            label="Times"
            integer
            min={1}
            max={100_000}
            value={entryCount(active)}
            onChange={(count, gesture) =>
              patch({ sequences: replaced(entries, picked, () => makeEntry(sequence.name, count)) }, gesture)
            }
          />
          <Button
            kind="quiet"
            icon="close"
            disabled={entries.length === 1}
            onClick={() => patch({ sequences: removed(entries, picked) })}
          >
            Take out of this block
          </Button>
        </div>
      )}
    </>
  );
}

function Settings({ editor, block, patch }: Props) {
  const { sequences } = editor.experiment;
  // In a long experiment, only the rests are likely to be wanted between entries.
  const offered = sequences.length > 200 ? sequences.filter((sequence) => sequence.rest) : sequences;
  const restsMove =
    block.shuffle &&
    block.sequences.some(
      (entry) => resolve(editor.experiment, placeOf(editor.experiment, entryName(entry))).rest,
    );
  const between = [["", "Nothing"] as const, ...offered.map(({ name }) => [name, name] as const)];
  return (
    <div class="form block-settings">
      <TextField
        label="Block name"
        value={block.name}
        onChange={(name, gesture) => patch({ name: name || undefined }, gesture)}
      />
      <NumberField
        label="Repeat"
        unit="×"
        integer
        min={1}
        max={100_000}
        value={block.repeat ?? 1}
        onChange={(repeat, gesture) => patch({ repeat }, gesture)}
      />
      <SelectField
        label="After each, show"
        value={block.between ?? ""}
        options={between}
        onChange={(name) => patch({ between: name || undefined })}
      />
      <NumberField
        label="Blank gap"
        unit="s"
        min={0}
        step={0.1}
        value={block.gap ?? 0}
        onChange={(gap, gesture) => patch({ gap }, gesture)}
      />
      <NumberField
        label="Jitter, up to"
        unit="s"
        min={0}
        step={0.1}
        value={block.jitter ?? 0}
        onChange={(jitter, gesture) => patch({ jitter }, gesture)}
      />
      <div class="row wide">
        <CheckField label="Shuffle" value={block.shuffle} onChange={(shuffle) => patch({ shuffle })} />
        <CheckField
          label="Repeat failed trials at the end"
          value={block.repeat_failed}
          onChange={(again) => patch({ repeat_failed: again })}
        />{" "}
      </div>
      {restsMove && (
        <div class="wide">
          <Callout tone="warning">
            Shuffling moves this block's rests too, so a cue will no longer come before its own trial.
          </Callout>
        </div>
      )}
    </div>
  );
}

/** The running order. */
export function Blocks({ editor }: { editor: Editor }) {
  const { experiment } = editor;
  const { blocks } = experiment;
  const [page, pager] = usePage(blocks, 8);
  const setBlocks = (next: Block[]) => editor.edit((old) => ({ ...old, blocks: next }));
  const secondsOf = (name: string) => resolve(experiment, placeOf(experiment, name)).duration;
  return (
    <div class="blocks stack">
      {page.map((block, offset) => {
        const at = pager.first + offset;
        const patch: Props["patch"] = (changes, gesture) =>
          editor.edit((old) => patchBlock(old, at, changes), gesture);
        return (
          <section key={at} class="block stack" aria-label={`Block ${at + 1}`}>
            <header class="row">
              <h3>Block {at + 1}</h3>
              <span class="muted grow">
                {block.jitter ? "about " : ""}
                {length(blockSeconds(block, secondsOf))}
              </span>
              <Button
                icon="up"
                label="Move block up"
                disabled={at === 0}
                onClick={() => setBlocks(moved(blocks, at, at - 1))}
              />
              <Button
                icon="down"
                label="Move block down"
                disabled={at === blocks.length - 1}
                onClick={() => setBlocks(moved(blocks, at, at + 1))}
              />
              <Button
                icon="copy"
                label="Duplicate block"
                onClick={() => setBlocks(inserted(blocks, at + 1, block))}
              />
              <Button
                icon="trash"
                label="Delete block"
                disabled={blocks.length === 1}
                onClick={() => setBlocks(removed(blocks, at))}
              />
            </header>
            <Entries editor={editor} block={block} patch={patch} />
            <Settings editor={editor} block={block} patch={patch} />
          </section>
        );
      })}
      <div class="row spread">
        <Button icon="plus" onClick={() => setBlocks([...blocks, { sequences: [editor.sequence.name] }])}>
          Add block
        </Button>
        <Pager {...pager} />
      </div>
    </div>
  );
}
