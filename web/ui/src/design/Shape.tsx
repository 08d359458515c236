import { useId } from "preact/hooks";
import { hexColor } from "../model/color";
import { type Bar, DEFAULT_CORNERS, type Experiment, screenOf, type Stimulus } from "../model/experiment";
import { type Box, boxOf } from "../model/geometry";
import { isLight, isSound, onScreen } from "../model/stimuli";
import { imageUrl } from "./images";
import { TaskSketch } from "./task/TaskSketch";

// A still sketch for editing. The preview shows what the renderer draws.

export function rectOf(box: Box) {
  return { x: box.x - box.width / 2, y: box.y - box.height / 2, width: box.width, height: box.height };
}

function Lines({
  text,
  x,
  y,
  size,
  color,
  font = "sans",
}: {
  text: string;
  x: number;
  y: number;
  size: number;
  color: string;
  font?: string;
}) {
  const lines = text.split("\n");
  const family = font.startsWith("serif")
    ? "DejaVu Serif, serif"
    : font.startsWith("mono")
      ? "DejaVu Sans Mono, monospace"
      : "DejaVu Sans, Verdana, sans-serif";
  return (
    <text
      font-size={size}
      font-family={family}
      font-weight={font.endsWith("bold") ? 700 : 400}
      fill={color}
      text-anchor="middle"
    >
      {lines.map((line, index) => (
        <tspan key={index} x={x} y={y + (index - (lines.length - 1) / 2) * 1.2 * size + 0.35 * size}>
          {line}
        </tspan>
      ))}
    </text>
  );
}

function Checkerboard({ stimulus, box }: { stimulus: Stimulus; box: Box }) {
  const id = useId();
  const [width, height] = [box.width / (stimulus.columns ?? 8), box.height / (stimulus.rows ?? 8)];
  return (
    <>
      <pattern id={id} {...rectOf(box)} width={2 * width} height={2 * height} patternUnits="userSpaceOnUse">
        <rect width={2 * width} height={2 * height} fill={hexColor(stimulus.color2, "#000000")} />
        <path d={`M0 0H${width}V${2 * height}H${2 * width}V${height}H0z`} fill={hexColor(stimulus.color)} />
      </pattern>
      <rect {...rectOf(box)} fill={`url(#${id})`} />
    </>
  );
}

function Body({ stimulus, box, picture }: { stimulus: Stimulus; box: Box; picture?: string }) {
  const id = useId();
  const fill = hexColor(stimulus.color);
  const rect = rectOf(box);
  if (stimulus.type === "checkerboard") return <Checkerboard stimulus={stimulus} box={box} />;
  if (stimulus.type === "text") {
    return (
      <Lines
        text={stimulus.text ?? ""}
        x={box.x}
        y={box.y}
        size={stimulus.size ?? 48}
        color={fill}
        font={stimulus.font}
      />
    );
  }
  if (stimulus.type === "cross") {
    const arms = `M${rect.x} ${box.y}h${box.width}M${box.x} ${rect.y}v${box.height}`;
    return <path d={arms} stroke={fill} stroke-width={stimulus.thickness ?? 4} />;
  }
  const corners = (stimulus.corners ?? DEFAULT_CORNERS).map(
    ([x, y]) => `${rect.x + x * box.width},${rect.y + y * box.height}`,
  );
  const outline =
    stimulus.type === "circle" ? (
      <ellipse cx={box.x} cy={box.y} rx={box.width / 2} ry={box.height / 2} fill={fill} />
    ) : stimulus.type === "triangle" ? (
      <polygon points={corners.join(" ")} fill={fill} />
    ) : (
      <rect {...rect} fill={fill} />
    );
  if (!picture) return outline;
  return (
    <>
      <clipPath id={id}>{outline}</clipPath>
      <image {...rect} href={picture} preserveAspectRatio="none" clip-path={`url(#${id})`} />
    </>
  );
}

/** Where the bar will be; it is empty until there is a score. */
function BarTracks({ bar, box, screenWidth }: { bar: Bar; box: Box; screenWidth: number }) {
  const { type = "individual", size = 20 } = bar;
  const away = box.width / 2 + (type === "individual" ? size : size / 2);
  const fitsRight = box.x + away + size / 2 <= screenWidth;
  const sides = { individual: [fitsRight ? 1 : -1], halfleft: [-1], halfright: [1], combination: [-1, 1] }[
    type
  ];
  return (
    <>
      {sides.map((side) => (
        <rect
          key={side}
          {...rectOf({ ...box, x: box.x + side * away, width: size })}
          fill={hexColor(bar.color)}
          fill-opacity={0.3}
          stroke={hexColor(bar.frame, "none")}
        />
      ))}
    </>
  );
}

export function Shape({ stimulus, experiment }: { stimulus: Stimulus; experiment: Experiment }) {
  const box = boxOf(stimulus, screenOf(experiment));
  const { label } = stimulus;
  const size = label?.size ?? 24;
  const below =
    label?.dx === undefined && label?.dy === undefined
      ? box.height / 2 + size * (0.2 + 0.6 * (label?.text ?? "").split("\n").length)
      : 0;
  return (
    <>
      <Body stimulus={stimulus} box={box} picture={imageUrl(experiment, stimulus.image)} />
      {stimulus.bar && <BarTracks bar={stimulus.bar} box={box} screenWidth={screenOf(experiment).width} />}
      {label && (
        <Lines
          text={label.text}
          x={box.x + (label.dx ?? 0)}
          y={box.y + (label.dy ?? below)}
          size={size}
          color={hexColor(label.color)}
        />
      )}
    </>
  );
}

export function Thumbnail({ stimuli, experiment }: { stimuli: Stimulus[]; experiment: Experiment }) {
  const { width, height } = screenOf(experiment);
  const light = stimuli.find(isLight);
  return (
    <svg class="thumbnail" viewBox={`0 0 ${width} ${height}`} aria-hidden="true">
      <rect width={width} height={height} fill={hexColor(experiment.background, "#000000")} />
      {stimuli
        .filter(onScreen)
        .slice(0, 64)
        .map((stimulus, index) => (
          <Shape key={index} stimulus={stimulus} experiment={experiment} />
        ))}
      {experiment.task && <TaskSketch task={experiment.task} screen={screenOf(experiment)} />}
      {light &&
        [0.36, 0.64].map((at) => (
          <circle key={at} cx={width * at} cy={height / 2} r={width * 0.11} fill={hexColor(light.color)} />
        ))}
      {stimuli.length > 0 && stimuli.every(isSound) && (
        <path
          class="heard"
          d={`M${width * 0.25} ${height / 2}q${width / 8} ${-height / 2} ${width / 4} 0t${width / 4} 0`}
        />
      )}
    </svg>
  );
}
