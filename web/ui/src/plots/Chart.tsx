import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { useSize } from "../widgets/useSize";
import { PLOT_FONT, seriesColor, themeColor } from "./theme";

export interface Series {
  label: string;
  values: (number | null)[];
  color?: string;
  /** Half the height of a band around the line, such as a standard error. */
  spread?: number[];
}

interface Props {
  label: string;
  x: number[];
  series: Series[];
  xLabel: string;
  yLabel: string;
  height?: number;
  /** Bars of this width, for a histogram. */
  barWidth?: number;
  /** Upright lines, at values of x. */
  marks?: number[];
  /** The same, drawn to stand out. */
  mainMarks?: number[];
  fromZero?: boolean;
  /** With `fromZero`: at least this much of y is shown, so that charts side by side can be compared. */
  upTo?: number;
  legend?: boolean;
}

const withSpread = (series: Series[]) =>
  series.flatMap((each, index) => (each.spread ? [{ ...each, index }] : []));

function dataOf({ x, series }: Props): uPlot.AlignedData {
  const edges = withSpread(series).flatMap(({ values, spread }) =>
    [1, -1].map((sign) =>
      values.map((value, at) => (value === null ? null : value + sign * (spread?.[at] ?? 0))),
    ),
  );
  return [x, ...series.map(({ values }) => values), ...edges];
}

/** No line reaches a value that lies between two missing ones, so it gets a dot. */
function lonePoints(plot: uPlot, series: number): number[] {
  const values = Array.from(plot.data[series] ?? []);
  return values.flatMap((value, at) =>
    value != null && values[at - 1] == null && values[at + 1] == null ? [at] : [],
  );
}

function drawMarks(plot: uPlot, marks: number[], main: boolean) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.strokeStyle = themeColor("light");
  ctx.globalAlpha = main ? 1 : 0.4;
  ctx.lineWidth = devicePixelRatio;
  if (!main) ctx.setLineDash([3 * devicePixelRatio, 3 * devicePixelRatio]);
  ctx.beginPath();
  for (const x of marks.map((mark) => plot.valToPos(mark, "x", true))) {
    if (x < bbox.left || x > bbox.left + bbox.width) continue;
    ctx.moveTo(x, bbox.top);
    ctx.lineTo(x, bbox.top + bbox.height);
  }
  ctx.stroke();
  ctx.restore();
}

const short = (value: number | null) => (value === null ? "–" : String(Number(value.toPrecision(6))));

function optionsOf(props: Props, latest: () => Props): Omit<uPlot.Options, "width" | "height"> {
  const { series, barWidth } = props;
  const colorOf = (index: number) => series[index]?.color ?? seriesColor(index);
  const axis = (label: string, size: number): uPlot.Axis => ({
    label,
    size,
    labelSize: 16,
    font: PLOT_FONT,
    labelFont: PLOT_FONT,
    stroke: themeColor("muted"),
    grid: { stroke: themeColor("grid"), width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map(short),
  });
  const lines = series.map(({ label }, index): uPlot.Series => ({
    label,
    stroke: colorOf(index),
    width: barWidth ? 0 : 1.25,
    points: { show: false, ...(!barWidth && { filter: lonePoints, size: 4, fill: colorOf(index) }) },
    value: (_, value) => (value === null ? "–" : short(Number(value.toPrecision(4)))),
    ...(barWidth && { fill: colorOf(index), paths: uPlot.paths.bars?.({ size: [0.85, 48, 2] }) }),
  }));
  const banded = withSpread(series);
  const edge: uPlot.Series = { class: "unseen", width: 0, points: { show: false } };
  return {
    series: [
      { label: props.xLabel, value: (_, value) => short(value) },
      ...lines,
      ...banded.flatMap(() => [edge, edge]),
    ],
    bands: banded.map(({ index }, at) => ({
      series: [series.length + 2 * at + 1, series.length + 2 * at + 2],
      fill: `${colorOf(index)}26`,
    })),
    axes: [{ ...axis(props.xLabel, 24), space: 60 }, axis(props.yLabel, 48)],
    scales: {
      x: {
        time: false,
        ...(barWidth && { range: (_, low, high) => [low - 2 * barWidth, high + 2 * barWidth] }),
      },
      y: props.fromZero
        ? { range: (_, __, high) => [0, Math.max(high, latest().upTo ?? 0) * 1.08 || 1] }
        : {},
    },
    legend: { show: props.legend ?? false },
    cursor: { y: false, points: { show: false }, drag: { x: !barWidth } },
    padding: [10, 14, 0, 0],
    hooks: {
      drawAxes: [
        (plot) => drawMarks(plot, latest().marks ?? [], false),
        (plot) => drawMarks(plot, latest().mainMarks ?? [], true),
      ],
    },
  };
}

/** Dragging across it zooms in, and a double click zooms out. */
export function Chart(props: Props) {
  const [frame, { width }] = useSize<HTMLDivElement>();
  const plot = useRef<uPlot>();
  const latest = useRef(props);
  latest.current = props;
  const { height = 200, series } = props;
  const shape = JSON.stringify([
    series.map(({ label, color, spread }) => [label, color, !spread]),
    props.xLabel,
    props.yLabel,
    props.barWidth,
  ]);
  useLayoutEffect(() => {
    if (!frame.current || width === 0) return undefined;
    const options = optionsOf(props, () => latest.current);
    plot.current = new uPlot({ ...options, width, height }, dataOf(props), frame.current);
    return () => plot.current?.destroy();
  }, [shape, width, height]);
  useLayoutEffect(() => plot.current?.setData(dataOf(props)), [props.x, series, props.upTo]);
  return (
    <div ref={frame} class="chart" role="img" aria-label={props.label} style={{ minHeight: `${height}px` }} />
  );
}

export function evenAxis(count: number, step: number, start = 0): number[] {
  return Array.from({ length: count }, (_, index) => start + index * step);
}
