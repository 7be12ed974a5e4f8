import type { ComponentChildren, JSX } from "preact";
import { Icon, type IconName } from "./icon";

interface ButtonProps {
  readonly onClick: (event: MouseEvent) => void;
  readonly look?: "primary" | "plain" | "quiet" | "link";
  readonly icon?: IconName;
  /** What a screen reader says after the text, such as the key that it is for. */
  readonly about?: string;
  /** Unlike a disabled one, it keeps the focus. */
  readonly isIdle?: boolean | undefined;
  readonly children?: ComponentChildren;
}

export function Button({ onClick, look = "plain", icon, about, isIdle, children }: ButtonProps): JSX.Element {
  return (
    <button
      type="button"
      class={`button ${look}`}
      title={children ? undefined : about}
      aria-disabled={isIdle || undefined}
      onClick={(event) => isIdle || onClick(event)}
    >
      {icon && <Icon name={icon} />}
      {children}
      {about && <span class="unseen"> {about}</span>}
    </button>
  );
}
