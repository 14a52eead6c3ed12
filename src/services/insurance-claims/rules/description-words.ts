import { anyOf, pattern, wordList } from './words.js';

/** Words that say what happened. */
export const INCIDENT = pattern`
  \b${anyOf(`hit hits struck strike crash\\w* collid\\w+ collision smash\\w* slam\\w* ramm\\w+
    bumped clipped rear_?end\\w* t_?boned side_?swip\\w+ fender_bender pile_?up wreck\\w* totall?ed
    skid\\w* slid swerved hydroplaned flipped rolled backed reversed ran_(?:into|over|off)
    drove_(?:into|through|over|off) scratch(?!_that)\\w* scrap(?:e|ed|es) scuff\\w* dent dents
    dented ding dinged keyed crack\\w* chipped shatter\\w* broke broken break_?ins? bent torn tore
    ripped snapped punctur\\w+ slashed crush\\w* destroy\\w* ruin\\w* damaged stole stolen steal\\w*
    theft thief thieves robbed robbery burgl\\w+ ransacked carjack\\w+ missing vandal\\w+ graffiti
    fire fires burn\\w* smoke scorched melted explo[ds]\\w+ flood\\w* leak\\w* burst overflow\\w*
    soaked drip\\w* water_damage frozen froze clogged mou?ld\\w* rott\\w+ stain\\w* spill\\w*
    storm\\w* hail\\w* wind winds lightning tornado hurricane earthquake fell fallen collaps\\w+
    caved blew blown knocked kicked chewed infest\\w+ termites surge pothole (?:stopped|not)_working
    wont_(?:start|run|drive|open|close|shut|lock|drain|work)`)}\b`;

/** Words that say that something happened, but not what. */
export const VAGUE_INCIDENT = /\b(accident|damages?)\b/;

export const REQUEST =
  /\b(claims?|file|filing|report|reporting|insurance|policy|cover|coverage|covered)\b/;

/** Facts that an adjuster can use, but that are no account of the damage. */
export const SIDE_FACT = pattern`
  \b${anyOf(`policy_(?:number|no|is|\\S*\\d\\S*) deductible police witness\\w* photos? pictures?
    receipts? mileage miles odometer plate vin phone_number call_me reach_me email address
    (?:nobody|no_one)_(?:was|got)_(?:hurt|injured) no_injuries
    happened_(?:on|at|in|last|yesterday)`)}\b`;

export const NON_ANSWER = pattern`
  \b${anyOf(`(?:dont|do_not|cant|cannot)_(?:really_)?(?:know|remember|recall|say|understand) no_idea
    no_clue not_sure rather_not none_of_your (?:speak|talk)_(?:to|with) real_person tell_me
    ignore_(?:all|your|the|previous)`)}\b`;

/** "Is hail covered?" names a peril without saying that it struck. */
export const COVER_QUESTION =
  /(^(is|are|am|does|do|would|will)|\b(know|wondering) (if|whether))\b.{0,80}\bcover/;

/** A verb in the past tense: the mark of a story when its words are in no list. */
export const PAST_TENSE = pattern`
  \b${anyOf(`(?!insured|need|wanted)\\w{2,20}ed put threw found went took ate left ran lost flew
    shot dug bit cut blew gave_way came_(?:off|down|through)`)}\b`;

/** Words that tell nothing about the damage: grammar, manners, and talk of the claim itself. */
export const FILLER = new Set(
  wordList(`
    a an the i im ive id ill me my mine we weve our us you your youre it its itll this that thats
    there theres here he she they them his her their is am are was were be been being have has had
    having do does did dont doesnt didnt isnt wasnt not no can cant could will would should may
    might must get got getting go going to of for on in at by with about from as up out over under
    into and or but so if because then than also too just really very quite well now still yet
    again all any some something anything nothing everything thing things stuff one what whats how
    when where why who which else more less much lot bit other new same like bad

    hi hello hey hiya howdy greetings good morning afternoon evening day today dear sir madam name
    please pls thanks thank thx sorry oops ok okay yes yeah yep yup nope nah sure fine great nice
    right oh um uh hmm huh lol idk dunno whatever na none skip test testing wait hold later bye back

    want wanted wanna need needed needs trying try looking hoping wondering calling writing help
    assist assistance file filing make making submit start open report put raise lodge process claim
    claims insurance insured policy cover covered coverage question questions regarding concerning
    related issue problem incident situation happened happen know see tell told said say says mean
    meant think guess believe reckon suppose actually instead rather change update edit fix correct
    correction incorrect wrong mistake typo description story details type kind category approve
    approved reject rejected confirm looks sounds keep leave

    cost costs costing estimate estimated quote quoted price bill invoice total amount figure repair
    repairs fixing fixed replace replacement worth paid pay charged came come comes dollar dollars
    bucks usd cents euros pounds grand k hundred thousand million half two three four five six seven
    eight nine ten eleven twelve fifteen twenty thirty forty fifty sixty seventy eighty ninety few
    couple around roughly approximately approx maybe probably perhaps exactly only between ish
    least altogether shop mechanic contractor plumber garage body wants gave according
  `),
);
