/** A fixture that tests share: the first to ask for it makes it, whichever that is. */
export function lazy<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}
