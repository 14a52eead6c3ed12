import type { ComponentChildren } from 'preact';
import { useFocus } from './focus.js';

interface Titled {
  title: string;
  children?: ComponentChildren;
}

export function PageHead({ title, about, children }: Titled & { about: ComponentChildren }) {
  return (
    <div class="page-head">
      <div>
        <h1 ref={useFocus<HTMLHeadingElement>()} tabIndex={-1}>
          {title}
        </h1>
        <p class="muted">{about}</p>
      </div>
      <div class="row">{children}</div>
    </div>
  );
}

export function Card({ title, aside, children }: Titled & { aside?: ComponentChildren }) {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}
