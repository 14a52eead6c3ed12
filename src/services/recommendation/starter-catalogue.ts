import type { CatalogueItem } from './catalogue/catalogue.js';

/** What the service recommends from until a user loads a catalogue of their own. */
export const STARTER_CATALOGUE: CatalogueItem[] = [
  {
    title: 'Metropolis',
    year: 1927,
    genres: ['Science Fiction', 'Drama'],
    overview:
      "In a towering city of the future, the ruler's son discovers the workers who toil " +
      "underground, while an inventor builds a robot in a woman's likeness to stir up a revolt.",
  },
  {
    title: 'Modern Times',
    year: 1936,
    genres: ['Comedy', 'Romance'],
    overview:
      'A factory worker is driven to a breakdown by the assembly line. In and out of jail and ' +
      'jobs during the Depression, he tries to make a home with an orphaned young woman.',
  },
  {
    title: 'The Wizard of Oz',
    year: 1939,
    genres: ['Fantasy', 'Musical', 'Family'],
    overview:
      'A tornado carries a Kansas farm girl and her dog to a magical land. With a scarecrow, a ' +
      'tin man and a timid lion she seeks a way home, hunted by a wicked witch.',
  },
  {
    title: 'Casablanca',
    year: 1942,
    genres: ['Romance', 'Drama', 'War'],
    overview:
      'A bitter nightclub owner in wartime Morocco holds two travel permits. The woman he still ' +
      'loves needs them to flee the Nazis with her husband, a resistance leader.',
  },
  {
    title: "Singin' in the Rain",
    year: 1952,
    genres: ['Musical', 'Comedy', 'Romance'],
    overview:
      'As Hollywood turns to sound, a silent film star falls for the chorus girl who secretly ' +
      'dubs his shrill leading lady, and rescues their picture with song and dance.',
  },
  {
    title: 'Seven Samurai',
    year: 1954,
    genres: ['Action', 'Drama'],
    overview:
      'Poor farmers in old Japan hire masterless swordsmen, paid only in rice, to train them ' +
      'and defend the village from bandits who will return after the harvest.',
  },
  {
    title: '12 Angry Men',
    year: 1957,
    genres: ['Drama', 'Crime'],
    overview:
      "A jury retires on a hot day to decide a teenager's murder trial. One juror has doubts, " +
      'and makes the rest look again at the evidence and at their own prejudice.',
  },
  {
    title: 'Psycho',
    year: 1960,
    genres: ['Horror', 'Thriller'],
    overview:
      'A secretary on the run with stolen money stops at a lonely motel, kept by a shy young ' +
      'man who lives in fear of his mother. Those who come looking for her uncover a killer.',
  },
  {
    title: 'The Good, the Bad and the Ugly',
    year: 1966,
    genres: ['Western', 'Adventure'],
    overview:
      'Three gunfighters cheat and chase one another through the American Civil War, each ' +
      'knowing only part of the way to a fortune in gold buried in a cemetery.',
  },
  {
    title: '2001: A Space Odyssey',
    year: 1968,
    genres: ['Science Fiction'],
    overview:
      'After an alien monolith is dug up on the Moon, astronauts set out for Jupiter. Far from ' +
      'Earth, the intelligent computer that runs their spaceship turns against the crew.',
  },
  {
    title: 'The Godfather',
    year: 1972,
    genres: ['Crime', 'Drama'],
    overview:
      'When the head of a New York mafia family is shot, his youngest son, a war hero who ' +
      'wanted no part of the business, takes revenge and becomes a ruthless boss himself.',
  },
  {
    title: 'Jaws',
    year: 1975,
    genres: ['Thriller', 'Adventure'],
    overview:
      'A great white shark kills swimmers off a summer resort whose mayor will not close the ' +
      'beaches. The police chief goes to sea after it with a scientist and an old fisherman.',
  },
  {
    title: 'Rocky',
    year: 1976,
    genres: ['Drama', 'Sports'],
    overview:
      'An unknown boxer in Philadelphia is offered a fight with the heavyweight champion. The ' +
      'underdog trains hard and courts a shy shop assistant, hoping just to last every round.',
  },
  {
    title: 'Star Wars',
    year: 1977,
    genres: ['Science Fiction', 'Adventure', 'Action'],
    overview:
      'A farm boy joins an old knight and a smuggler to rescue a princess, then flies with the ' +
      "rebels against a galactic empire's space station that can destroy planets.",
  },
  {
    title: 'Alien',
    year: 1979,
    genres: ['Horror', 'Science Fiction'],
    overview:
      'The crew of a cargo spaceship follow a signal to a barren world and bring a parasite ' +
      'aboard. It grows into a monster that hunts them one by one through the dark ship.',
  },
  {
    title: 'Back to the Future',
    year: 1985,
    genres: ['Science Fiction', 'Comedy', 'Adventure'],
    overview:
      'A teenager travels thirty years into the past in a car that a scientist has made into a ' +
      "time machine. He spoils his parents' first meeting and must make them fall in love.",
  },
  {
    title: 'Die Hard',
    year: 1988,
    genres: ['Action', 'Thriller'],
    overview:
      'Robbers posing as terrorists take hostages at a Christmas party in a Los Angeles ' +
      'skyscraper. A barefoot off-duty cop, there to see his wife, fights them floor by floor.',
  },
  {
    title: 'Groundhog Day',
    year: 1993,
    genres: ['Comedy', 'Romance', 'Fantasy'],
    overview:
      'A sour television weatherman is stuck in a time loop, waking to the same winter day in a ' +
      'small town again and again, until he learns to care about other people.',
  },
  {
    title: 'Jurassic Park',
    year: 1993,
    genres: ['Adventure', 'Science Fiction'],
    overview:
      'Scientists and two children tour an island theme park of cloned dinosaurs. Sabotage cuts ' +
      'the power to the fences during a storm, and the animals break loose.',
  },
  {
    title: 'The Shawshank Redemption',
    year: 1994,
    genres: ['Drama', 'Crime'],
    overview:
      'A banker wrongly convicted of murder spends two decades in prison. He finds a lasting ' +
      "friendship, keeps the corrupt warden's books and patiently digs his escape.",
  },
  {
    title: 'Toy Story',
    year: 1995,
    genres: ['Animation', 'Comedy', 'Family'],
    overview:
      "A boy's toys come alive when he leaves the room. His cowboy doll is jealous of a new " +
      'space ranger, until the rivals get lost and need each other to reach home.',
  },
  {
    title: 'Titanic',
    year: 1997,
    genres: ['Romance', 'Drama'],
    overview:
      'A rich young woman, unhappily engaged, falls in love with a penniless artist on an ocean ' +
      "liner's first voyage. Then the ship strikes an iceberg and begins to sink.",
  },
  {
    title: 'The Matrix',
    year: 1999,
    genres: ['Science Fiction', 'Action'],
    overview:
      'A computer hacker learns that the world is a simulation, run by machines that farm ' +
      'humans for energy. He joins the rebels and learns to bend the rules of reality.',
  },
  {
    title: 'Spirited Away',
    year: 2001,
    genres: ['Animation', 'Fantasy', 'Family'],
    overview:
      'A girl strays into a world of spirits, where her parents are turned into pigs. To free ' +
      "them she works in a witch's bathhouse, helped by a boy who is also a dragon.",
  },
  {
    title: 'Finding Nemo',
    year: 2003,
    genres: ['Animation', 'Adventure', 'Family'],
    overview:
      'An anxious clownfish crosses the ocean with a forgetful companion in search of his son, ' +
      "who was caught by a diver and put in a dentist's fish tank in Sydney.",
  },
  {
    title: 'The Dark Knight',
    year: 2008,
    genres: ['Action', 'Crime', 'Superhero'],
    overview:
      'Batman, a police lieutenant and a prosecutor are close to breaking the mob when the ' +
      'Joker, a criminal painted as a clown, sets out to plunge their city into chaos.',
  },
  {
    title: 'Inception',
    year: 2010,
    genres: ['Science Fiction', 'Thriller', 'Action'],
    overview:
      'A thief who steals secrets from dreams leads one last heist, through dreams within ' +
      "dreams, to plant an idea in an heir's mind and earn his way back to his children.",
  },
  {
    title: 'Mad Max: Fury Road',
    year: 2015,
    genres: ['Action', 'Science Fiction'],
    overview:
      "In a desert wasteland after the apocalypse, a driver smuggles a tyrant's wives away in " +
      'an armoured truck. A captive drifter joins her for one long car chase.',
  },
  {
    title: 'Get Out',
    year: 2017,
    genres: ['Horror', 'Thriller'],
    overview:
      "A Black photographer spends a weekend with his white girlfriend's parents. Behind their " +
      'eager welcome he finds hypnosis, strangely vacant servants and a plan for his body.',
  },
  {
    title: 'Parasite',
    year: 2019,
    genres: ['Thriller', 'Comedy', 'Drama'],
    overview:
      'A poor family in Seoul lie their way, one after another, into jobs in a wealthy ' +
      'household. Their scheme unravels when they find what is hidden below the basement.',
  },
  {
    title: 'Knives Out',
    year: 2019,
    genres: ['Mystery', 'Comedy', 'Crime'],
    overview:
      'A rich crime novelist is found dead after his birthday party. A private detective ' +
      'questions the greedy relatives with the help of a nurse who cannot lie without being ' +
      'sick.',
  },
];
