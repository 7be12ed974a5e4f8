/** Hands over the failure of a callback that turned out to be async. Left alone, it would end the process. */
export function catchRejection(result: unknown, onError: (error: unknown) => void): void {
  if (result instanceof Promise) result.catch(onError);
}

/** A user's callback, made safe to call: what it throws or rejects with goes to `onError`. */
export function reporting<T>(
  callback: (argument: T) => unknown,
  onError: (error: unknown) => void,
): (argument: T) => void {
  return (argument) => {
    try {
      catchRejection(callback(argument), onError);
    } catch (error) {
      onError(error);
    }
  };
}
