import { wordList } from './words.js';

export type Cover = 'car' | 'apartment' | 'other';

/**
 * - `thing`: what a cover insures.
 * - `part`: a piece of that thing.
 * - `event`: something that happens under this cover alone.
 * - `hint`: usually this cover; enough when nothing points elsewhere.
 * - `trace`: not enough alone.
 * - `name`: means the cover only beside a word such as "insurance", as "life" does.
 */
export type Strength = 'thing' | 'part' | 'event' | 'hint' | 'trace' | 'name';

const WORDS: Record<Cover, Record<Strength, string>> = {
  car: {
    thing: `car auto automobile vehicle truck pickup pick_up_truck van minivan suv sedan coupe
      hatchback convertible wagon jeep lorry motorcycle motorbike motor_bike moped scooter camper
      campervan motorhome motor_home rv ute my_ride acura audi bmw buick cadillac chevy chevrolet
      chrysler my_dodge ferrari fiat ford gmc harley honda hyundai infiniti jaguar kia land_rover
      range_rover lexus mazda mercedes mini_cooper mitsubishi nissan peugeot pontiac porsche renault
      rivian skoda subaru suzuki tesla toyota vauxhall volkswagen volvo vw altima camaro camry
      corolla corvette my_accord my_civic crv cr_v elantra f150 f_150 f250 f_250 forester jetta
      miata mustang my_outback prius rav4 sentra silverado my_tacoma wrangler`,
    part: `bumper fender windshield wind_shield windscreen headlight head_light headlamp taillight
      tail_light tailgate tire tyre flat_tire flat_tyre wheel hubcap rim bonnet hood engine
      transmission gearbox axle airbag brake muffler exhaust_pipe catalytic_converter sunroof
      dashboard side_mirror wing_mirror view_mirror rearview quarter_panel license_plate bodywork
      driver_side drivers_side passenger_side passenger_door drivers_door wiper alternator`,
    event: `car_accident car_crash car_wreck auto_accident vehicle_accident traffic_accident
      road_accident motorcycle_accident fender_bender rear_ended rearended rear_end t_boned tboned
      sideswiped side_swiped hit_and_run head_on_collision pileup pile_up carjacked carjacking keyed
      hydroplaned i_crashed we_crashed i_backed_into i_reversed i_drove_into while_driving
      i_was_driving ran_a_red`,
    hint: `crash crashed collision collided wreck totaled totalled driving drove driver motorist
      parked parking parking_garage car_park highway freeway motorway interstate intersection
      roundabout traffic red_light stop_sign stoplight pothole guardrail guard_rail curb kerb
      skidded swerved towed tow towing roadside mechanic body_shop dealership deer whiplash vin
      backed_into reversed_into i_hit_a i_hit_an i_hit_another ditch got_a_flat passenger
      into_me`,
    trace: `accident road lane dent dented trunk hit_me ran_into`,
    name: `motor automotive comprehensive`,
  },
  apartment: {
    thing: `apartment apt house home condo condominium townhouse townhome duplex bungalow cottage
      cabin loft villa penthouse farmhouse residence dwelling property real_estate mobile_home
      my_flat our_flat the_flat rented_flat my_place our_place my_unit our_unit rental_unit
      my_studio my_rental_property dorm homeowner home_owner renter`,
    part: `roof ceiling wall drywall floor flooring floorboard hardwood carpet kitchen bathroom
      bedroom living_room dining_room laundry_room my_room basement cellar attic hallway balcony
      porch patio deck garage shed barn fence chimney fireplace gutter siding shingle foundation
      skylight front_door pipe plumbing toilet sink bathtub tub shower faucet sewer septic sump
      boiler furnace heater hvac dishwasher washing_machine washer dryer fridge refrigerator freezer
      oven stove cabinet countertop mailbox solar_panel building yard backyard garden pool
      conservatory air_conditioner ac_unit`,
    event: `burglary burglarized burglarised burgled burglar house_fire home_invasion`,
    hint: `flood flooded flooding water_damage leak leaked leaking leaky mold mould termite sewage
      landlord tenant roommate upstairs downstairs plumber roofer furniture sofa couch mattress rug
      tv television appliance jewelry jewellery belongings smoke_damage subsidence earthquake`,
    trace: `fire smoke lightning hurricane tornado wildfire break_in broke_in water laptop computer
      room flat`,
    name: `household contents hazard tenancy`,
  },
  other: {
    thing: `boat yacht jet_ski sailboat airplane my_business our_business my_shop our_shop my_store
      our_store my_restaurant our_restaurant my_bakery my_salon my_warehouse our_warehouse`,
    part: `luggage baggage suitcase tooth teeth crops livestock`,
    event: `dentist orthodontist root_canal vet veterinarian veterinary surgery prescription
      chemotherapy maternity pregnancy medicare medicaid workers_comp workers_compensation
      workmans_comp death_benefit beneficiary annuity pension passed_away malpractice
      identity_theft term_life whole_life my_flight our_flight`,
    hint: `hospital hospitalized doctor clinic medical medication medicine therapy diagnosed illness
      sick cancer mri x_ray emergency_room urgent_care dental braces eyeglasses funeral deceased
      death flight airline cruise passport unemployment disability pet`,
    trace: `dog cat puppy kitten horse died injured injury my_leg my_arm my_ankle my_wrist my_knee
      trip vacation holiday hotel cancelled canceled employee hurt at_work`,
    name: `life health healthcare health_care vision eye travel travelers business commercial
      company umbrella marine wedding event phone gadget cyber crop farm income term_care
      critical_illness professional_liability general_liability indemnity burial`,
  },
};

/** Phrases that hold a word from the lists above but say nothing about the cover. */
const IDIOMS = wordList(`
  way_home came_home come_home coming_home got_home get_home went_home go_home going_home back_home
  drove_home driving_home heading_home walking_home arrived_home returned_home not_home wasnt_home
  home_depot nursing_home funeral_home auto_pay auto_approve auto_approved range_hood stove_hood
  fire_truck fire_engine pet_peeve computer_crashed laptop_crashed app_crashed website_crashed
  sick_of scared_to_death car_key house_key
`);

export interface Term {
  cover: Cover;
  strength: Strength;
}

/** Every word and phrase that bears on the kind. An idiom maps to null. */
export const TERMS = new Map<string, Term | null>(IDIOMS.map((idiom) => [idiom, null]));
for (const [cover, lists] of Object.entries(WORDS)) {
  for (const [strength, list] of Object.entries(lists)) {
    for (const entry of wordList(list)) TERMS.set(entry, { cover, strength } as Term);
  }
}
