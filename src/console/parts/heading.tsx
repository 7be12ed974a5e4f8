import type { ComponentChildren, JSX } from "preact";

interface HeadingProps {
  readonly title: string;
  readonly lead?: ComponentChildren;
  /** Links to what lies above the screen. */
  readonly trail?: readonly (readonly [text: string, href: string])[];
  readonly children?: ComponentChildren;
}

export function Heading({ title, lead, trail = [], children }: HeadingProps): JSX.Element {
  return (
    <div class="heading">
      <div>
        {trail.length > 0 && (
          <nav class="trail" aria-label="Above this">
            {trail.map(([text, href]) => (
              <a key={href} href={href}>
                {text}
              </a>
            ))}
          </nav>
        )}
        <h1>{title}</h1>
        {lead && <p class="soft">{lead}</p>}
      </div>
      {children}
    </div>
  );
}
