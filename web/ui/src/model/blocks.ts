import { patched, replaced } from "./edit";
import type { Block, BlockEntry, Experiment } from "./experiment";

export function entryName(entry: BlockEntry): string {
  return typeof entry === "string" ? entry : entry.sequence;
}

export function entryCount(entry: BlockEntry): number {
  return typeof entry === "string" ? 1 : (entry.count ?? 1);
}

export function makeEntry(sequence: string, count: number): BlockEntry {
  return count === 1 ? sequence : { sequence, count };
}

export function patchBlock(experiment: Experiment, index: number, changes: Partial<Block>): Experiment {
  return { ...experiment, blocks: replaced(experiment.blocks, index, (old) => patched(old, changes)) };
}

/** Without a new name, the sequence leaves the blocks, and a block that held nothing else goes too. */
export function renamedInBlocks(blocks: Block[], old: string, name: string | undefined): Block[] {
  return blocks.flatMap((block) => {
    const sequences = block.sequences.flatMap((entry) => {
      if (entryName(entry) !== old) return [entry];
      return name === undefined ? [] : [makeEntry(name, entryCount(entry))];
    });
    if (sequences.length === 0 && block.sequences.length > 0) return [];
    return [patched(block, { sequences, between: block.between === old ? name : block.between })];
  });
}

export function namesInUse(blocks: Block[]): Set<string | undefined> {
  return new Set(blocks.flatMap((block) => [...block.sequences.map(entryName), block.between]));
}

/** With half of the jitter, which is its mean. */
export function blockSeconds(block: Block, secondsOf: (name: string) => number): number {
  const after = (block.between ? secondsOf(block.between) : 0) + (block.gap ?? 0) + (block.jitter ?? 0) / 2;
  const once = block.sequences.reduce(
    (sum, entry) => sum + entryCount(entry) * (secondsOf(entryName(entry)) + after),
    0,
  );
  return once * (block.repeat ?? 1);
}
