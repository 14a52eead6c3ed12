import { form, type ChatModel, type Form, type FormField } from '../../index.js';
import { excerpt } from './claim-text.js';
import { FAQ } from './faq.js';
import { refineReading } from './reading/refine-reading.js';

export const DAY_MS = 24 * 60 * 60 * 1000;

/** Keeps every accepted cost exact to the cent in a double. */
const MAX_DOLLARS = 1e12;

const WHAT_HAPPENED: Record<string, string> = {
  car: 'What happened to your car, and what was damaged?',
  apartment: 'What happened at your home, and what was damaged or lost?',
};

const quote = (text: string): string => excerpt(text, 600);

const FIELDS = {
  insurance_type: {
    type: 'choice',
    label: 'Type',
    ask: 'Is this claim for your car or your home?',
    words: ['kind'],
    choices: [
      { value: 'car', label: 'Car' },
      { value: 'apartment', label: 'Home' },
    ],
    show: (kind: string) => (kind === 'car' ? 'car claim' : 'home claim'),
  },
  description: {
    type: 'text',
    ask: ({ insurance_type: kind }) =>
      WHAT_HAPPENED[String(kind)] ?? 'What happened, and was it to your car or your home?',
    hint: 'One sentence is enough, such as "A branch fell on the roof".',
    show: quote,
  },
  estimated_cost: {
    type: 'money',
    ask: ({ estimated_cost: held }) =>
      `What is the estimated cost, in US dollars?${held ? '' : ' If you do not know yet, just say so.'}`,
    optional: true,
    absent: 'no estimate yet',
    words: ['cost', 'estimate'],
    max: MAX_DOLLARS,
    check(dollars: number) {
      if (dollars <= 0) return 'The cost has to be more than $0.';
      // Rounding away a fraction of a cent could carry a claim across the threshold.
      return Number(dollars.toFixed(2)) !== dollars && 'I need the cost in dollars and cents.';
    },
  },
  injured: {
    type: 'boolean',
    label: 'Injuries',
    ask: 'Was anyone hurt?',
    volunteered: true,
    absent: 'none mentioned',
    show: (injured: boolean) => (injured ? 'someone may be hurt' : 'nobody was hurt'),
  },
  date_of_loss: { type: 'date', ask: 'When did it happen?', volunteered: true, max: 'today' },
  policy_number: {
    type: 'text',
    ask: 'What is your policy number?',
    volunteered: true,
    words: ['policy'],
  },
  photos: {
    type: 'file',
    label: 'Files',
    ask: 'Please attach them.',
    volunteered: true,
    words: ['photos'],
  },
  additional_info: {
    type: 'text',
    label: 'Notes',
    ask: 'What should the notes say?',
    volunteered: true,
    show: quote,
  },
} as const satisfies Record<string, FormField>;

const SHARED = { fields: FIELDS, faq: FAQ, refine: refineReading };
const CHANGED = 'I have updated the {field}: {value}.';

export const WITH_ADJUSTER =
  'An adjuster has your claim and can read this conversation. Write here what you would like to ' +
  'tell or ask them, and any reply will appear here.';

export function claimForm(model?: ChatModel): ClaimForm {
  return form({
    ...SHARED,
    into: 'claim_details',
    model,
    handOver: { role: 'adjuster' },
    // An estimate or a police report can take days to come.
    remindAfterMs: DAY_MS,
    expireAfterMs: 14 * DAY_MS,
    say: {
      readBack:
        'Here is your claim:\n{summary}\n\nIs that correct? Reply "yes" to submit it, or tell me what to change.',
      changed: CHANGED,
      confirmAgain: 'Shall I submit the claim as it stands above?',
      skipped: 'That is fine, we can go on without it.',
      skip: 'I do not know',
      takeYourTime: 'Take your time. Nothing is submitted yet, and I will keep this for two weeks.',
      handingOver: 'I am passing you to an adjuster, who will write to you here.',
      handedBack: 'Let us carry on with your claim.',
      nobodyCame: 'I am sorry, no adjuster was free. We can carry on here, or you can ask again.',
      reminder: 'Your claim is not submitted yet. We can finish it whenever you are ready.',
      expired:
        'I have not heard from you for two weeks, so I have closed this. No claim was filed.',
      cancelled: 'All right, I have stopped. No claim was filed.',
    },
  });
}

/** Works on a copy of a submitted claim, which stands until the claimant confirms the change. */
export function amendmentForm(model?: ChatModel): AmendmentForm {
  return form({
    ...SHARED,
    into: 'claim_amendment',
    model,
    say: {
      readBack:
        'Your claim would then be:\n{summary}\n\nShall I send this to the adjuster in its place? Until you say "yes", the claim stands as it was.',
      changed: CHANGED,
      confirmAgain: 'Shall I send the changed claim above to the adjuster?',
      noPerson: WITH_ADJUSTER,
      takeYourTime: 'Take your time. Meanwhile the adjuster has your claim as it was.',
      cancelled:
        'All right, the adjuster keeps your claim as it was. To take back the whole claim, say "withdraw".',
    },
  });
}

export type ClaimForm = Form<'claim_details', typeof FIELDS>;
export type AmendmentForm = Form<'claim_amendment', typeof FIELDS>;
