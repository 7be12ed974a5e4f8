import {
  ErrorCode,
  type EvaluationContext,
  type JsonValue,
  OpenFeatureEventEmitter,
  type Provider,
  ProviderEvents,
  type ResolutionDetails,
} from "@openfeature/server-sdk";
import { formatOrigin } from "../data/errors";
import { formatPath, quote, splitPath } from "../data/path";
import type { Flags } from "./flags";
import { type AnyFlags, healthOf, resolve, spellingsOf } from "./resolution";

/** Serves flags to OpenFeature by their dotted paths. One that is off gives its own off value, never the caller's default. */
export class ConftreeProvider implements Provider {
  /** The name by which OpenFeature knows the provider. */
  readonly metadata = { name: "conftree" } as const;
  /** It is a provider for the server SDK. */
  readonly runsOn = "server";
  /** Tells the SDK when flags change, when their sources go stale, and when they are ready. */
  readonly events: OpenFeatureEventEmitter = new OpenFeatureEventEmitter();
  readonly #flags: AnyFlags;
  #stops: ((() => void) | undefined)[] = [];

  /** The handlers that were added while the provider ran before. The SDK leaves its relays among them. */
  readonly #leftOver = new WeakSet<object>();

  /** Takes what `createFlags` returns. */
  constructor(flags: Flags<unknown, never>) {
    this.#flags = flags;
  }

  /** Emits `PROVIDER_READY`, and follows the flags from then on. */
  async initialize(): Promise<void> {
    if (this.#stops.length) return;
    const health = healthOf(this.#flags);
    let isStale = health?.isStale;
    const announce = (): void => this.events.emit(isStale ? ProviderEvents.Stale : ProviderEvents.Ready);
    // After the SDK's own announcement, which would undo this one.
    const first = isStale ? setTimeout(announce) : undefined;
    this.#stops = [
      this.#flags.subscribe((paths) =>
        this.events.emit(ProviderEvents.ConfigurationChanged, {
          flagsChanged: paths.flatMap((path) => spellingsOf(formatPath(path), path)),
        }),
      ),
      health?.subscribe(() => {
        if (health.isStale === isStale) return;
        isStale = health.isStale;
        announce();
      }),
      () => clearTimeout(first),
    ];
    this.#announceReady();
  }

  /**
   * The specification asks for this event, but the SDK also makes one of its own once `initialize` resolves.
   * It starts to relay ours only after calling `initialize`, so its handlers hear just one, provided that
   * nothing is awaited before this and that the relays of an earlier run are left out.
   */
  #announceReady(): void {
    const handlers = () => this.events.getHandlers(ProviderEvents.Ready);
    const waiting = new Set(handlers());
    this.#stops.push(() => {
      for (const handler of handlers()) if (!waiting.has(handler)) this.#leftOver.add(handler);
    });
    for (const handler of waiting) if (!this.#leftOver.has(handler)) handler();
  }

  /** Stops following the flags. Their store stays open. */
  async onClose(): Promise<void> {
    for (const stop of this.#stops.splice(0)) stop?.();
  }

  /** Evaluates a flag whose value is a boolean. The `fallback` is for a missing flag, or one of another type. */
  async resolveBooleanEvaluation(
    key: string,
    fallback: boolean,
    context: EvaluationContext,
  ): Promise<ResolutionDetails<boolean>> {
    return this.#resolve("boolean", key, fallback, context);
  }

  /** Evaluates a flag whose value is a string. One that is off may give `null`. */
  async resolveStringEvaluation(
    key: string,
    fallback: string,
    context: EvaluationContext,
  ): Promise<ResolutionDetails<string>> {
    return this.#resolve("string", key, fallback, context);
  }

  /** Evaluates a flag whose value is a number. */
  async resolveNumberEvaluation(
    key: string,
    fallback: number,
    context: EvaluationContext,
  ): Promise<ResolutionDetails<number>> {
    return this.#resolve("number", key, fallback, context);
  }

  /** Evaluates a flag whose value is an object or an array. */
  async resolveObjectEvaluation<T extends JsonValue>(
    key: string,
    fallback: T,
    context: EvaluationContext,
  ): Promise<ResolutionDetails<T>> {
    return this.#resolve("object", key, fallback, context);
  }

  #resolve<T>(type: string, key: string, fallback: T, context: EvaluationContext): ResolutionDetails<T> {
    const failure = (errorCode: ErrorCode, errorMessage: string): ResolutionDetails<T> => ({
      value: fallback,
      reason: "ERROR",
      errorCode,
      errorMessage,
    });
    const resolution = resolve(this.#flags, splitPath(key) ?? [], context);
    if (!resolution) return failure(ErrorCode.FLAG_NOT_FOUND, `there is no flag ${quote(key)}`);
    const { enabled, value, variant, blockedBy, origin } = resolution.evaluation;
    // The SDK does not check types. An off value of null stands for "no text", or the caller's default would win.
    if (typeof value !== type && !(type === "string" && !enabled && value === null))
      return failure(
        ErrorCode.TYPE_MISMATCH,
        `the flag ${quote(key)} is of type ${value === null ? "null" : typeof value}, not ${type}`,
      );
    return {
      value: value as T,
      variant,
      reason: resolution.reason,
      flagMetadata: {
        ...resolution.metadata,
        origin: formatOrigin(origin),
        ...(blockedBy && { blockedBy: formatPath(blockedBy) }),
      },
    };
  }
}
