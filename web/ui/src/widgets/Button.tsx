import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { attempt } from "../shell/notices";
import { Icon, type IconName } from "./Icon";

interface Props {
  children?: ComponentChildren;
  icon?: IconName;
  /** The name of a button that has only an icon. */
  label?: string;
  hint?: string;
  kind?: "primary" | "danger" | "quiet";
  disabled?: boolean;
  pressed?: boolean;
  submit?: boolean;
  /** It can be pressed again while it is busy. */
  repeatable?: boolean;
  /** While a promise is pending the button is busy, and a failure is shown as a notice. */
  onClick?: () => unknown;
}

export function Button({
  children,
  icon,
  label,
  hint,
  kind,
  disabled,
  pressed,
  submit,
  repeatable,
  onClick,
}: Props) {
  const [busy, setBusy] = useState(false);
  const click = () => {
    const result = busy && !repeatable ? undefined : onClick?.();
    if (!(result instanceof Promise)) return;
    setBusy(true);
    void attempt(result).then(() => setBusy(false));
  };
  return (
    <button
      type={submit ? "submit" : "button"}
      class={`button ${kind ?? (children ? "" : "quiet")} ${children ? "" : "square"}`}
      aria-label={label}
      aria-pressed={pressed}
      aria-busy={busy}
      title={hint ?? label}
      disabled={disabled}
      onClick={click}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

interface FileProps extends Omit<Props, "onClick"> {
  accept?: string;
  multiple?: boolean;
  onFiles: (first: File, all: File[]) => unknown;
}

export function FileButton({ accept, multiple, onFiles, ...button }: FileProps) {
  const input = useRef<HTMLInputElement>(null);
  const chosen = (element: HTMLInputElement) => {
    const files = [...(element.files ?? [])];
    element.value = ""; // so that the same file can be chosen again
    if (files[0]) void attempt(Promise.resolve(onFiles(files[0], files)));
  };
  return (
    <>
      <Button {...button} onClick={() => input.current?.click()} />
      <input
        ref={input}
        type="file"
        hidden
        accept={accept}
        multiple={multiple}
        onChange={(event) => chosen(event.currentTarget)}
      />
    </>
  );
}
