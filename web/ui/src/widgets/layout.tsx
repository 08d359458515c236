import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import type { Options } from "./fields";
import type { Tone } from "./states";

interface PanelProps {
  title: string;
  actions?: ComponentChildren;
  class?: string;
  /** The content reaches the panel's edges, as a table does. */
  flush?: boolean;
  children: ComponentChildren;
}

export function Panel({ title, actions, class: extra, flush, children }: PanelProps) {
  const heading = useId();
  return (
    <section class={`panel ${extra ?? ""}`} aria-labelledby={heading}>
      <header>
        <h2 id={heading}>{title}</h2>
        {actions && <div class="row">{actions}</div>}
      </header>
      <div class={`panel-body ${flush ? "flush" : "stack"}`}>{children}</div>
    </section>
  );
}

export function PageHead({
  title,
  marks,
  children,
  actions,
}: {
  title: string;
  marks?: ComponentChildren;
  children?: ComponentChildren;
  actions?: ComponentChildren;
}) {
  return (
    <header class="page-head">
      <div class="grow">
        <div class="row">
          <h1>{title}</h1>
          {marks}
        </div>
        {children && <p class="muted">{children}</p>}
      </div>
      <div class="row">{actions}</div>
    </header>
  );
}

export function Group({ title, children }: { title: string; children: ComponentChildren }) {
  return (
    <fieldset class="group">
      <legend>{title}</legend>
      <div class="form">{children}</div>
    </fieldset>
  );
}

export function Readout({
  label,
  value,
  note,
  tone,
}: {
  label: string;
  value: string;
  note?: string;
  tone?: Tone | false;
}) {
  return (
    <div class={`readout ${tone || ""}`}>
      <dt>{label}</dt>
      <dd>
        {value}
        {note && <small>{note}</small>}
      </dd>
    </div>
  );
}

export function Segmented<T extends string | number>(props: {
  label: string;
  value: T;
  options: Options<T>;
  onChange: (value: T) => void;
}) {
  return (
    <div class="segmented" role="group" aria-label={props.label}>
      {props.options.map(([value, text]) => (
        <button
          key={value}
          type="button"
          aria-pressed={value === props.value}
          onClick={() => props.onChange(value)}
        >
          {text}
        </button>
      ))}
    </div>
  );
}

export function Tabs({ label, current, links }: { label: string; current: string; links: Options<string> }) {
  return (
    <nav class="tabs" aria-label={label}>
      {links.map(([path, text]) => (
        <a key={path} href={`#/${path}`} aria-current={path === current ? "page" : undefined}>
          {text}
        </a>
      ))}
    </nav>
  );
}

/** A heading that ends in `#` is that of a column of numbers. */
export function Table({ headings, children }: { headings: string[]; children: ComponentChildren }) {
  return (
    <div class="table-frame">
      <table>
        <thead>
          <tr>
            {headings.map((heading, index) => (
              <th key={index} scope="col" class={heading.endsWith("#") ? "number" : ""}>
                {heading.replace(/#$/, "")}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}
