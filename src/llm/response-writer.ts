import type { Context } from '../graph/context.js';

const GAP = '\n\n';

/** Builds a response paragraph by paragraph, and sends tokens that add up to it. */
export class ResponseWriter {
  /** The paragraphs that have ended. */
  response = '';
  private sent = '';

  constructor(private readonly ctx: Pick<Context, 'emitToken'>) {}

  readonly emitToken = (text: string): void => {
    if (text === '') return;
    const opensParagraph = this.sent === '' && this.response !== '';
    this.sent += text;
    this.ctx.emitToken(opensParagraph ? GAP + text : text);
  };

  /** Sends what of the text was not streamed, such as a refusal or a reply that was recalled. */
  endParagraph(text = ''): void {
    if (text.startsWith(this.sent)) this.emitToken(text.slice(this.sent.length));
    this.response = [this.response, text].filter(Boolean).join(GAP);
    this.sent = '';
  }
}
