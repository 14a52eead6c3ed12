import type { Question, Reading } from './claim-reader.js';
import { joinSentences, type ClaimDetails } from './claim.js';
import { checkCost, type CostProblem } from './cost.js';

const FIELD_KEYS = {
  kind: 'insurance_type',
  description: 'description',
  cost: 'estimated_cost',
} as const;

/** The claim after one message. A field that is now in doubt is removed, and so is asked again. */
export function applyReading(
  before: ClaimDetails,
  reading: Reading,
  asked: Question,
): { claim: ClaimDetails; costProblem?: CostProblem } {
  const { kind, description, additionalInfo, disputed } = reading;
  if (kind === 'other') {
    // A dentist's bill must not turn up in the car claim that follows it.
    const isThisClaim = asked === 'story' || asked === 'kind' || disputed === 'kind';
    return { claim: isThisClaim ? {} : before };
  }

  const claim = { ...before };
  if (disputed) delete claim[FIELD_KEYS[disputed]];
  if (kind === 'both') delete claim.insurance_type;
  else if (kind) claim.insurance_type = kind;
  if (description) claim.description = description;

  const notes = claim.additional_info;
  if (additionalInfo && !notes?.includes(additionalInfo)) {
    claim.additional_info = notes ? joinSentences(notes, additionalInfo) : additionalInfo;
  }

  const cost = checkCost(reading.amounts);
  if (cost?.problem) delete claim.estimated_cost;
  else if (cost) claim.estimated_cost = cost.dollars;
  return { claim, costProblem: cost?.problem };
}
