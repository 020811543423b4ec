import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../common/errors.js';

export interface Polled<T> {
  readonly value?: T;
  readonly failure?: string;
}

const PERIOD_MS = 1000;

/** Calls `load` when `key` changes and then every second, and returns the last result. With no key, it doesn't poll. */
export function usePolled<T>(key: string | number | undefined, load: () => Promise<T>): Polled<T> {
  const [last, setLast] = useState<Polled<T>>({});
  const newestLoad = useRef(load);
  newestLoad.current = load;
  useEffect(() => {
    let timer: number | undefined;
    let isActive = true;
    const poll = async (): Promise<void> => {
      const polled = await newestLoad.current().then(
        (value) => ({ value }),
        (error) => ({ failure: messageOf(error) }),
      );
      if (!isActive) return;
      setLast(polled);
      timer = setTimeout(() => void poll(), PERIOD_MS);
    };
    if (key === undefined) setLast({});
    else void poll();
    return () => {
      isActive = false;
      clearTimeout(timer);
    };
  }, [key]);
  return key === undefined ? {} : last;
}
