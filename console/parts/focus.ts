import { useLayoutEffect, useRef } from 'preact/hooks';

/** Focuses an element when it appears, so that keyboards and screen readers follow the view. */
export function useFocus<Target extends HTMLElement>(wanted = true) {
  const ref = useRef<Target>(null);
  useLayoutEffect(() => {
    if (wanted) ref.current?.focus();
  }, [wanted]);
  return ref;
}
