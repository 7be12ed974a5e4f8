// The server says nothing while a statement is on its way or runs, and the system's buffers hide how far an upload has
// got. So a large write goes in parts, each of which is answered long before its silence would mean a broken connection.

/** In characters. With the default timeout, this much needs a link of 7 kB/s. */
export const SMALL = 16_384;

const MOST_GROWTH = 4;

/** How much to send at once, going by how long the last part took. */
export class Pace {
  size = SMALL;

  constructor(private readonly silence: number) {}

  async send(size: number, sending: () => Promise<unknown>): Promise<void> {
    const start = performance.now();
    await sending();
    const fitting = (size * this.silence) / 4 / (performance.now() - start);
    this.size = Math.floor(Math.max(SMALL, Math.min(fitting, size * MOST_GROWTH)));
  }
}
