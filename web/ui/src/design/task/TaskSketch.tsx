import { range } from "../../model/edit";
import type { Screen } from "../../model/experiment";
import { gridOf, type Task } from "../../model/task";

/** Enough of a task to know it by, inside a thumbnail. */
export function TaskSketch({ task, screen: { width, height } }: { task: Task; screen: Screen }) {
  if (task.type === "cursor") {
    const side = height / 6;
    return (
      <>
        <circle cx={width / 2} cy={height / 2} r={side / 2.4} fill="#5fd4c4" />
        <rect
          x={width / 2 + side * 1.2}
          y={(height - side) / 2}
          width={side}
          height={side}
          fill="none"
          stroke="#f0cf6e"
          stroke-width={side / 9}
        />
      </>
    );
  }
  const { rows, columns } = gridOf(task);
  const pitch = Math.min(height / 3, (0.86 * width) / columns, (0.8 * height) / rows);
  const lit = (row: number) => task.type !== "p300_speller" || row === Math.floor(rows / 3);
  return (
    <>
      {range(Math.min(rows * columns, 144)).map((key) => (
        <rect
          key={key}
          x={width / 2 + ((key % columns) - columns / 2 + 0.12) * pitch}
          y={0.55 * height + (Math.floor(key / columns) - rows / 2 + 0.12) * pitch}
          width={0.76 * pitch}
          height={0.76 * pitch}
          fill={lit(Math.floor(key / columns)) ? "#fff" : "#444"}
        />
      ))}
    </>
  );
}
