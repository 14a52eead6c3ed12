/**
 * Everyday English words that can stand for one another in the summary of a story, with the
 * irregular forms that stemming misses. A comma or a line ends a group. Model-written.
 */
export const SYNONYM_GROUPS = `
man men guy bloke dude, woman women lady girl female, kid child children boy girl youngster
teen teenager teenage adolescent youth, baby infant newborn toddler, old elderly aged aging senior
mom mum mommy mother, dad daddy father, parent mother father, grandma grandmother granny
grandpa grandfather grandad, brother sister sibling, wife wives husband spouse married couple
marry marriage wedding bride groom, engaged fiance fiancee, divorce separated estranged, ex former
girlfriend boyfriend lover, love romance romantic, date relationship romance, widow widower
cheat affair unfaithful adultery infidelity, friend buddy pal befriend friendship companion
neighbor neighbour, family relative, orphan orphanage, adopt foster, pregnant pregnancy
nanny babysitter, roommate housemate flatmate, gay lesbian homosexual queer, crush infatuated
cop police policeman officer detective sheriff, investigate detective sleuth snoop
spy agent espionage operative cia, assassin hitman killer, kill murder slay slain assassinate
die died death dead deceased, criminal crook crime outlaw, villain criminal evil mastermind
gang gangster mob mobster mafia cartel, thief thieves rob robber robbery steal stole stolen heist
burglar burglary theft thief, con scam fraud swindle hustler, trick deceive manipulate fool dupe
kidnap abduct hostage captive captor ransom, jail prison imprison inmate convict prisoner locked
escape flee fled fugitive runaway, chase pursue hunt track, revenge vengeance avenge vengeful
lawyer attorney, court trial lawsuit sue courtroom, accused framed suspect, traitor betray treason
drug cocaine heroin narcotic, addict addiction junkie, drunk alcoholic drinking, smuggle traffic
bomb explode explosion explosive blow, gun shoot shot gunman sniper, terrorist terrorism hijack
army military soldier troop marine, war battle combat, fight fought battle combat, navy naval sailor
attack invade invasion assault, protect guard defend bodyguard, save rescue, rebel revolt uprising
king queen monarch royal throne, prince princess royal, politician senator congressman political
government federal, boss chief leader executive, job work worker career employee
company corporation corporate business firm, fired unemployed jobless, rookie novice trainee recruit
reporter journalist newspaper, writer author novelist, write wrote written, artist painter
actor actress, singer musician pop rapper, band rock musician, song sing music musical
dancer dance ballet ballerina, comic comedian standup, famous celebrity fame, tv television
doctor physician surgeon, shrink psychiatrist therapist psychologist, chef cook restaurant
teacher professor tutor, teach taught mentor advice, coach trainer train, student pupil classmate
college university campus, school classmate student, scientist researcher inventor
priest pastor preacher minister, religious religion devout church faith christian, cult sect
pilot aviator, plane airplane aeroplane aircraft flight jet airliner, ship boat vessel yacht
car driver driving vehicle, taxi cab, truck lorry, bike motorcycle biker bicycle, train railway
trip journey travel voyage, holiday vacation, christmas xmas santa, quest search seek sought
find found discover uncover, lose lost, missing disappear vanish, stuck trapped stranded marooned
hide hid hidden secret conceal, pretend impersonate disguise pose undercover, swap switch exchange
clue puzzle riddle cipher mystery, conspiracy coverup, memory amnesia forget forgot
rich wealthy millionaire billionaire, poor poverty broke destitute, money cash fortune financial
pay paid afford debt, bet gamble wager casino poker, inherit heir inheritance, treasure gold
sick ill illness disease cancer, virus plague epidemic pandemic outbreak infection
crazy insane mad psychotic deranged, nervous anxious neurotic, sad depressed grief grieving
shy awkward introverted, lonely loner recluse isolated, smart genius brilliant gifted prodigy
nerd geek, stupid dumb dimwitted, fat overweight obese chubby plump, disabled paralyzed wheelchair
big huge giant enormous gigantic, small little tiny miniature shrink, strange weird odd mysterious
scary horror frightening creepy spooky terrifying, funny comedy hilarious humorous comedic
cartoon animated animation, scifi futuristic, true biographical biopic real, future futuristic
alien extraterrestrial martian, space astronaut spaceship spacecraft, planet galaxy
robot android cyborg droid, computer hacker cyber software, internet online web, phone telephone
monster creature beast, ghost spirit haunted supernatural paranormal, zombie undead, vampire dracula
devil satan demon, possessed exorcism, magic magical wizard witch sorcerer spell, magician illusionist
superhero superpower hero, apocalypse apocalyptic doomsday dystopian, asteroid comet meteor
dog puppy canine, cat kitten, horse pony, monkey ape gorilla chimp, wolf wolves, mouse mice rat
bug insect, rabbit bunny, animal pet wildlife, toy doll, cowboy western gunslinger
sea ocean underwater, forest woods jungle wilderness, town village, farm ranch rural countryside
house home mansion, apartment flat, hotel motel inn, shop store, storm hurricane tornado
snow winter blizzard, crash accident wreck, fire blaze firefighter, disaster catastrophe
sport athlete athletic, football soccer, boxing boxer prizefighter, karate kung martial
contest competition tournament championship, win won champion, club society fraternity
racism racist racial segregation, slave slavery enslave, nazi holocaust, bully torment harass
sex sexual erotic, porn pornographic pornography, prostitute hooker escort, party celebration
britain british england english, france french paris, germany german, italy italian, spain spanish
russia russian soviet, china chinese, japan japanese, mexico mexican, ireland irish
scotland scottish, india indian, africa african, la angeles, nyc york manhattan, jew jewish
twenties 20s 1920s, thirties 30s 1930s, forties 40s 1940s, fifties 50s 1950s, sixties 60s 1960s
seventies 70s 1970s, eighties 80s 1980s, nineties 90s 1990s, two 2 pair duo, three 3 trio, four 4
five 5, six 6, seven 7, eight 8, nine 9, ten 10, twelve 12, twenty 20, thirty 30, forty 40
return back, begin began start, become became, meet met encounter, leave left abandon
raise brought, grow grew, run ran, fall fell, catch caught capture, build built create invent
buy bought, sell sold salesman, send sent, take took taken, help assist aid, stop prevent thwart
destroy destruction, group team crew squad, enemy rival nemesis, deal pact bargain
`;
