// Instances in a message.

/** What a message needs of an instance. */
interface Named {
  readonly name: string;
  readonly release: string;
}

/** `release 2.3.0 (web-1, web-2) and release 2.4.0 (web-3)`, with at `most` so many names for each. */
export function releasesOf(instances: readonly Named[], most = 10): string {
  const releases = Array.from(new Set(instances.map(({ release }) => release)), (release) => {
    const names = instances.filter((each) => each.release === release).map(({ name }) => name);
    const more = names.length > most ? ` and ${names.length - most} more` : "";
    return `release ${release} (${names.slice(0, most).join(", ")}${more})`;
  });
  return releases.join(" and ");
}
