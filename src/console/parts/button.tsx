import type { ComponentChildren, JSX } from "preact";
import { keepFocusNear } from "./focus";
import { Icon, type IconName } from "./icon";

interface ButtonProps {
  readonly onClick: () => void;
  readonly look?: "primary" | "plain" | "quiet" | "link";
  readonly icon?: IconName;
  /** What a screen reader says after the text, such as the key that it is for. */
  readonly about?: string;
  /** Unlike a disabled one, it keeps the focus. */
  readonly isIdle?: boolean | undefined;
  readonly children?: ComponentChildren;
}

export function Button({ onClick, look = "plain", icon, about, isIdle, children }: ButtonProps): JSX.Element {
  const press = (event: MouseEvent): void => {
    if (isIdle) return;
    onClick();
    keepFocusNear(event.currentTarget as Element);
  };
  return (
    <button
      type="button"
      class={`button ${look}`}
      title={children ? undefined : about}
      aria-disabled={isIdle || undefined}
      onClick={press}
    >
      {icon && <Icon name={icon} />}
      {children}
      {about && <span class="unseen"> {about}</span>}
    </button>
  );
}
