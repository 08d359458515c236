// scripts/write-format makes this from appliance/experiment/format/fields.cpp.

export type FormulaJson = string;
export type ValueJson = number | string | boolean | null;

export interface FileJson {
  version: number;
  name?: string;
  description?: string;
  seed?: number;
  background?: string;
  screen?: ScreenJson;
  images?: Record<string, string>;
  sounds?: Record<string, string>;
  variables?: Record<string, ValueJson>;
  tables?: Record<string, string | (Record<string, ValueJson>)[]>;
  pools?: Record<string, (ValueJson)[]>;
  sequences?: (SequenceJson)[];
  blocks?: (BlockJson)[];
  task?: Record<string, unknown>;
  decoder?: Record<string, unknown>;
  analysis?: AnalysisJson;
}

export interface ScreenJson {
  units?: "px" | "deg";
  width?: number;
  height?: number;
  scale?: boolean;
}

export interface SequenceJson {
  name: string;
  clone_of?: string;
  duration?: number | FormulaJson;
  code?: number | FormulaJson;
  rest?: boolean | FormulaJson;
  until_decision?: boolean | FormulaJson;
  condition?: string;
  trial_name?: string;
  attended?: string;
  response?: ResponseJson;
  stimuli?: (StimulusJson)[];
  sensor?: SensorJson | "onset" | "off";
}

export interface SensorJson {
  mirror: string;
}

export interface ResponseJson {
  keys: string | (ValueJson)[];
  from?: number | FormulaJson;
  until?: number | FormulaJson;
  correct?: string;
  ends?: boolean | FormulaJson;
  codes?: Record<string, ValueJson>;
}

export interface StimulusJson {
  type: "rectangle" | "circle" | "triangle" | "checkerboard" | "cross" | "text" | "image" | "goggles" | "led" | "tone" | "sound" | "grating" | "dots" | "stream" | FormulaJson;
  name?: string;
  onset?: number | FormulaJson;
  duration?: number | FormulaJson;
  x?: number | FormulaJson;
  y?: number | "auto" | FormulaJson;
  size?: number | FormulaJson;
  width?: number | FormulaJson;
  height?: number | FormulaJson;
  color?: string;
  color2?: string;
  opacity?: number | FormulaJson;
  contrast?: number | FormulaJson;
  rotation?: number | FormulaJson;
  flicker?: FlickerJson;
  event?: EventJson;
  corners?: ((ValueJson)[])[];
  columns?: number | FormulaJson;
  rows?: number | FormulaJson;
  check?: number | FormulaJson;
  thickness?: number | FormulaJson;
  text?: string;
  font?: string;
  image?: string;
  image2?: string;
  cycles?: number | FormulaJson;
  phase?: number | FormulaJson;
  mask?: "none" | "circle" | "gauss" | FormulaJson;
  count?: number | FormulaJson;
  dot_size?: number | FormulaJson;
  coherence?: number | FormulaJson;
  direction?: number | FormulaJson;
  speed?: number | FormulaJson;
  lifetime?: number | FormulaJson;
  images?: string | (string)[];
  rate?: number | FormulaJson;
  fade?: "none" | "sine" | FormulaJson;
  led?: number | FormulaJson;
  frequency?: number | FormulaJson;
  modulation?: number | FormulaJson;
  sound?: string;
  level?: number | FormulaJson;
  ramp?: number | FormulaJson;
  ear?: "both" | "left" | "right" | FormulaJson;
  label?: LabelJson | string;
  bar?: BarJson;
}

export interface FlickerJson {
  frequency?: number | FormulaJson;
  phase?: number | FormulaJson;
  waveform?: "square" | "sine" | FormulaJson;
  mode?: "on_off" | "reversal" | FormulaJson;
  whole_frames?: boolean | FormulaJson;
  duty?: number | FormulaJson;
  code?: string;
  bit_rate?: number | FormulaJson;
  edges?: "blended" | "hard" | FormulaJson;
}

export interface EventJson {
  name?: string;
  code?: number | FormulaJson;
  at?: "onset" | "offset" | "cycle" | "reversal" | FormulaJson;
}

export interface LabelJson {
  text: string;
  size?: number | FormulaJson;
  color?: string;
  dx?: number | FormulaJson;
  dy?: number | FormulaJson;
}

export interface BarJson {
  type?: "individual" | "halfleft" | "halfright" | "combination" | FormulaJson;
  brush?: "solid" | "line" | FormulaJson;
  color?: string;
  size?: number | FormulaJson;
  frame?: string;
  blinking?: boolean | FormulaJson;
  threshold?: number | FormulaJson;
}

export interface BlockJson {
  name?: string;
  sequences?: (EntryJson | string)[];
  blocks?: (BlockJson)[];
  table?: string;
  repeat?: number | FormulaJson;
  shuffle?: boolean;
  order?: (RuleJson)[];
  counterbalance?: "none" | "latin";
  between?: string;
  gap?: number | FormulaJson;
  jitter?: number | FormulaJson;
  repeat_failed?: boolean;
  if?: boolean | FormulaJson;
  until?: boolean | FormulaJson;
  staircase?: StaircaseJson;
  precision?: PrecisionJson;
  stimuli?: (StimulusJson)[];
}

export interface EntryJson {
  sequence: string;
  count?: number;
  if?: boolean | FormulaJson;
}

export interface RuleJson {
  column?: string;
  where?: Record<string, unknown>;
  max_run?: number;
  apart?: number;
  not_in_first?: number;
}

export interface StaircaseJson {
  variable: string;
  start: number;
  step: number | (number)[];
  down?: number;
  up?: number;
  reversals?: number;
  min?: number;
  max?: number;
}

export interface PrecisionJson {
  se_uv: number;
  measure?: string;
  least_trials?: number;
}

export interface AnalysisJson {
  type: "erp" | "tagging" | "sweep";
  reference?: string | (string)[];
  band?: (number | null)[];
  reject_uv?: number;
  bad?: string | (string)[] | Record<string, unknown>;
  epoch?: (number | null)[];
  baseline?: (number | null)[];
  lock?: "stimulus" | "response";
  iscev?: "none" | "reversal" | "onset" | "flash";
  measures?: (MeasureJson)[];
  of?: string;
  channels?: string | (string)[];
  window?: (number | null)[];
  frequency?: number;
  average?: "waves" | "spectra";
  harmonics?: number;
  exclude?: number;
  variable?: string;
  scale?: "log" | "linear";
}

export interface MeasureJson {
  name: string;
  of?: string;
  minus?: string;
  channels: string | (string)[];
  window: (number | null)[];
  take?: "mean" | "peak" | "trough";
}

export type PartName = "file" | "screen" | "sequence" | "sensor" | "response" | "stimulus" | "flicker" | "event" | "label" | "bar" | "block" | "entry" | "rule" | "staircase" | "precision" | "analysis" | "measure";

export interface Field {
  name: string;
  kind: "number" | "integer" | "flag" | "text" | "color" | "choice" | "condition" | "object" | "list" | "free";
  help: string;
  since: number;
  min?: number;
  max?: number;
  unit?: "s" | "Hz" | "degrees" | "dB" | "length" | "position" | "per length" | "length per s";
  default?: number | string | boolean;
  defaultWords?: string;
  required?: boolean;
  formula?: "showing" | "time";
  choices?: string[];
  part?: PartName;
  types?: string[];
}

// In degrees, the default of a length or a speed is the one here over this, and a length may be below 1.
export const DEFAULT_PIXELS_PER_DEGREE = 40;

export const FIELDS: Record<PartName, Field[]> = {
  file: [
    {"name":"version","kind":"integer","help":"The format's version: 1 or 2","since":1,"min":1.0,"max":2.0,"required":true},
    {"name":"name","kind":"text","help":"The experiment's name","since":1,"defaultWords":"the file's name"},
    {"name":"description","kind":"text","help":"A few words for the library","since":1},
    {"name":"seed","kind":"integer","help":"Fixes every shuffle and draw. The session stores the seed that it used","since":1,"min":0.0,"max":9.007199254740991e+15,"defaultWords":"new for each session"},
    {"name":"background","kind":"color","help":"The colour behind all stimuli","since":1,"default":"black"},
    {"name":"screen","kind":"object","help":"The units of positions and sizes","since":1,"part":"screen"},
    {"name":"images","kind":"free","help":"Name to the base64 of a PNG, JPEG or BMP file","since":1},
    {"name":"sounds","kind":"free","help":"Name to the base64 of a WAV file","since":1},
    {"name":"variables","kind":"free","help":"Name to default value. The operator can set these for a run","since":2},
    {"name":"tables","kind":"free","help":"Name to a list of rows, or to a CSV, TSV or XLSX file beside the experiment","since":2},
    {"name":"pools","kind":"free","help":"Name to a list of values that `draw('NAME')` deals out","since":2},
    {"name":"sequences","kind":"list","help":"What can be shown","since":1,"defaultWords":"required without a task","part":"sequence"},
    {"name":"blocks","kind":"list","help":"The running order","since":1,"defaultWords":"every sequence once, in order","part":"block"},
    {"name":"task","kind":"free","help":"A speller or cursor task, in place of sequences and blocks","since":1},
    {"name":"decoder","kind":"free","help":"How the EEG is decoded during the run","since":1},
    {"name":"analysis","kind":"object","help":"How the session is to be analysed","since":2,"part":"analysis"},
  ],
  screen: [
    {"name":"units","kind":"choice","help":"`px` counts pixels from the top left. `deg` counts degrees of visual angle from the centre, with y upward","since":2,"default":"px","choices":["px","deg"]},
    {"name":"width","kind":"integer","help":"The width in pixels of the screen that `px` refers to","since":1,"min":64.0,"max":16384.0,"default":1920},
    {"name":"height","kind":"integer","help":"Its height","since":1,"min":64.0,"max":16384.0,"default":1080},
    {"name":"scale","kind":"flag","help":"On another screen the picture is scaled to fit and centred. If false, it keeps its pixels","since":1,"default":true},
  ],
  sequence: [
    {"name":"name","kind":"text","help":"A name that no other sequence has","since":1,"required":true},
    {"name":"clone_of","kind":"text","help":"Takes every key that it does not give itself from that sequence","since":1},
    {"name":"duration","kind":"number","help":"Its length, rounded to whole frames","since":1,"min":0.0001,"max":86400.0,"unit":"s","defaultWords":"required; 600 if a press ends it","formula":"showing"},
    {"name":"code","kind":"integer","help":"The marker that is sent with the first frame. 0 sends none","since":1,"min":0.0,"max":255.0,"default":0,"formula":"showing"},
    {"name":"rest","kind":"flag","help":"A pause or a cue: annotated, but not judged or counted as a trial","since":1,"default":false,"formula":"showing"},
    {"name":"until_decision","kind":"flag","help":"It ends as soon as the decoder has decided","since":1,"default":false,"formula":"showing"},
    {"name":"condition","kind":"text","help":"The trial's label in analyses and exports","since":2,"defaultWords":"the row's `condition`, or else the sequence's name","formula":"showing"},
    {"name":"trial_name","kind":"text","help":"What its trials are called in reports","since":2,"defaultWords":"its name","formula":"showing"},
    {"name":"attended","kind":"text","help":"The name of the stimulus to look at. Decoders take it as the truth","since":2,"formula":"showing"},
    {"name":"response","kind":"object","help":"The answer that it waits for","since":2,"part":"response"},
    {"name":"stimuli","kind":"list","help":"What it shows and plays. Later ones cover earlier ones","since":1,"part":"stimulus"},
    {"name":"sensor","kind":"object","help":"`onset` flashes the sensor patch at the first frame and at each event, `off` leaves it dark","since":1,"defaultWords":"`onset`; `off` for a rest without events","choices":["onset","off"],"part":"sensor"},
  ],
  sensor: [
    {"name":"mirror","kind":"text","help":"The name of the stimulus that the sensor patch follows","since":1,"required":true,"formula":"showing"},
  ],
  response: [
    {"name":"keys","kind":"free","help":"The names of the buttons or keys that count","since":1,"required":true},
    {"name":"from","kind":"number","help":"A press counts from this long after the light","since":1,"min":0.0,"max":86400.0,"unit":"s","default":0,"formula":"showing"},
    {"name":"until","kind":"number","help":"A press counts until this long after the light","since":1,"min":0.0001,"max":86400.0,"unit":"s","defaultWords":"the sequence's end","formula":"showing"},
    {"name":"correct","kind":"text","help":"The right key, or `none` if it is right to press nothing","since":1,"defaultWords":"not scored","formula":"showing"},
    {"name":"ends","kind":"flag","help":"The press ends the sequence","since":1,"default":false,"formula":"showing"},
    {"name":"codes","kind":"free","help":"The marker for each key, or for `correct` and `wrong`","since":1},
  ],
  stimulus: [
    {"name":"type","kind":"choice","help":"What it is","since":1,"required":true,"formula":"showing","choices":["rectangle","circle","triangle","checkerboard","cross","text","image","goggles","led","tone","sound","grating","dots","stream"]},
    {"name":"name","kind":"text","help":"Shown by `check`, and used by `mirror` and `attended`","since":1,"formula":"showing"},
    {"name":"onset","kind":"number","help":"When it begins within its sequence","since":1,"min":0.0,"max":86400.0,"unit":"s","default":0,"formula":"showing"},
    {"name":"duration","kind":"number","help":"How long it lasts","since":1,"min":0.0001,"max":86400.0,"unit":"s","defaultWords":"to the sequence's end","formula":"showing"},
    {"name":"x","kind":"number","help":"Its centre, across","since":1,"min":-100000.0,"max":100000.0,"unit":"position","defaultWords":"the screen's centre","formula":"time","types":["rectangle","circle","triangle","checkerboard","cross","image","stream","grating","dots","text"]},
    {"name":"y","kind":"number","help":"Its centre, up or down. `auto` leaves the row to the phase planner","since":1,"min":-100000.0,"max":100000.0,"unit":"position","defaultWords":"the screen's centre","formula":"time","choices":["auto"],"types":["rectangle","circle","triangle","checkerboard","cross","image","stream","grating","dots","text"]},
    {"name":"size","kind":"number","help":"Its width and height","since":1,"min":1.0,"max":100000.0,"unit":"length","default":100,"formula":"time","types":["rectangle","circle","triangle","checkerboard"]},
    {"name":"size","kind":"number","help":"Its width and height","since":1,"min":1.0,"max":100000.0,"unit":"length","default":400,"formula":"time","types":["grating","dots"]},
    {"name":"size","kind":"number","help":"The length of its arms","since":1,"min":1.0,"max":100000.0,"unit":"length","default":40,"formula":"time","types":["cross"]},
    {"name":"size","kind":"number","help":"Its longer side. In version 1, both sides","since":1,"min":1.0,"max":100000.0,"unit":"length","defaultWords":"the picture's own; 100 in version 1","formula":"time","types":["image","stream"]},
    {"name":"size","kind":"number","help":"The font's size","since":1,"min":1.0,"max":2000.0,"unit":"length","default":48,"formula":"showing","types":["text"]},
    {"name":"width","kind":"number","help":"Its width. A picture keeps its proportions unless its height is given too","since":1,"min":1.0,"max":100000.0,"unit":"length","defaultWords":"`size`","formula":"time","types":["rectangle","circle","triangle","checkerboard","cross","image","stream","grating","dots"]},
    {"name":"height","kind":"number","help":"Its height","since":1,"min":1.0,"max":100000.0,"unit":"length","defaultWords":"`size`","formula":"time","types":["rectangle","circle","triangle","checkerboard","cross","image","stream","grating","dots"]},
    {"name":"width","kind":"number","help":"The width at which lines wrap","since":2,"min":1.0,"max":100000.0,"unit":"length","defaultWords":"nine tenths of the screen","formula":"showing","types":["text"]},
    {"name":"color","kind":"color","help":"Its colour","since":1,"default":"white","formula":"showing","types":["rectangle","circle","triangle","checkerboard","cross","text","image","dots","goggles"]},
    {"name":"color2","kind":"color","help":"A checkerboard's other squares, or the colour of the flicker's dark half","since":1,"defaultWords":"`black`; for `on_off` flicker the background","formula":"showing","types":["rectangle","circle","triangle","checkerboard","cross","text","image"]},
    {"name":"opacity","kind":"number","help":"1 covers what lies behind it, 0 is unseen","since":2,"min":0.0,"max":1.0,"default":1,"formula":"time","types":["rectangle","circle","triangle","checkerboard","cross","image","stream","grating","dots","text"]},
    {"name":"contrast","kind":"number","help":"Michelson contrast about a pattern's mean luminance. Anything else keeps this share of its difference from the background","since":2,"min":0.0,"max":1.0,"defaultWords":"as its colours give; 1 for a grating","formula":"time","types":["rectangle","circle","triangle","checkerboard","cross","image","stream","grating","dots","text"]},
    {"name":"rotation","kind":"number","help":"Clockwise, about its centre","since":2,"min":-1000000000.0,"max":1000000000.0,"unit":"degrees","default":0,"formula":"time","types":["rectangle","circle","triangle","checkerboard","cross","image","stream","grating","dots","text"]},
    {"name":"flicker","kind":"object","help":"How it flickers","since":1,"defaultWords":"steady","part":"flicker","types":["rectangle","circle","triangle","checkerboard","cross","text","image","grating","dots","goggles","led"]},
    {"name":"event","kind":"object","help":"Moments of it that get an annotation and a verdict of their own","since":2,"part":"event"},
    {"name":"corners","kind":"free","help":"Its three corners, as shares of its width and height","since":1,"defaultWords":"`[[0,1],[1,1],[0.5,0]]`","types":["triangle"]},
    {"name":"columns","kind":"integer","help":"Squares across","since":1,"min":1.0,"max":4096.0,"default":8,"formula":"showing","types":["checkerboard"]},
    {"name":"rows","kind":"integer","help":"Squares down","since":1,"min":1.0,"max":4096.0,"default":8,"formula":"showing","types":["checkerboard"]},
    {"name":"check","kind":"number","help":"The side of one square, in place of `columns` and `rows`","since":2,"min":1.0,"max":100000.0,"unit":"length","formula":"showing","types":["checkerboard"]},
    {"name":"thickness","kind":"number","help":"The thickness of its arms","since":1,"min":1.0,"max":100000.0,"unit":"length","default":4,"formula":"showing","types":["cross"]},
    {"name":"text","kind":"text","help":"What it says. Each line is centred","since":1,"required":true,"formula":"showing","types":["text"]},
    {"name":"font","kind":"text","help":"`sans`, `serif` or `mono`, each also with `-bold`","since":1,"default":"sans","formula":"showing","types":["text"]},
    {"name":"image","kind":"text","help":"A name in `images`, or a file beside the experiment","since":1,"required":true,"formula":"showing","types":["image"]},
    {"name":"image","kind":"text","help":"A picture that fills it","since":1,"formula":"showing","types":["rectangle","circle","triangle"]},
    {"name":"image2","kind":"text","help":"A picture for the flicker's dark half","since":1,"formula":"showing","types":["rectangle","circle","triangle","image"]},
    {"name":"cycles","kind":"number","help":"Cycles for each unit of length","since":1,"min":1e-06,"max":1000.0,"unit":"per length","required":true,"formula":"showing","types":["grating"]},
    {"name":"phase","kind":"number","help":"Of the sine at its centre. A time course makes it drift","since":1,"min":-1000000000.0,"max":1000000000.0,"unit":"degrees","default":0,"formula":"time","types":["grating"]},
    {"name":"mask","kind":"choice","help":"Its outline. A Gaussian's SD is a sixth of the size","since":1,"default":"none","formula":"showing","choices":["none","circle","gauss"],"types":["grating"]},
    {"name":"count","kind":"integer","help":"How many dots","since":1,"min":1.0,"max":5000.0,"default":100,"formula":"showing","types":["dots"]},
    {"name":"dot_size","kind":"number","help":"The size of one dot","since":1,"min":1.0,"max":100000.0,"unit":"length","default":6,"formula":"showing","types":["dots"]},
    {"name":"coherence","kind":"number","help":"The share of dots that go in `direction`","since":1,"min":0.0,"max":1.0,"default":1,"formula":"showing","types":["dots"]},
    {"name":"direction","kind":"number","help":"Anticlockwise from rightward","since":1,"min":-1000000000.0,"max":1000000000.0,"unit":"degrees","default":0,"formula":"showing","types":["dots"]},
    {"name":"speed","kind":"number","help":"How fast each dot goes","since":1,"min":0.0,"max":100000.0,"unit":"length per s","default":200,"formula":"showing","types":["dots"]},
    {"name":"lifetime","kind":"number","help":"How long a dot lives. 0 is for ever","since":1,"min":0.0,"max":86400.0,"unit":"s","default":0,"formula":"showing","types":["dots"]},
    {"name":"images","kind":"free","help":"A formula that names the picture for each item `i` from 0, or a list that is gone round","since":1,"required":true,"types":["stream"]},
    {"name":"rate","kind":"number","help":"Items a second","since":1,"min":0.001,"max":1000.0,"unit":"Hz","required":true,"formula":"showing","types":["stream"]},
    {"name":"fade","kind":"choice","help":"`sine` fades each item in from the background and out again","since":1,"default":"none","formula":"showing","choices":["none","sine"],"types":["stream"]},
    {"name":"led","kind":"integer","help":"Which of the rig's plain LEDs","since":1,"min":1.0,"max":32.0,"default":1,"formula":"showing","types":["led"]},
    {"name":"frequency","kind":"number","help":"Its pitch","since":1,"min":1.0,"max":20000.0,"unit":"Hz","required":true,"formula":"showing","types":["tone"]},
    {"name":"modulation","kind":"number","help":"Its loudness swells from silence and back this often","since":2,"min":0.0,"max":1000.0,"unit":"Hz","default":0,"formula":"showing","types":["tone"]},
    {"name":"sound","kind":"text","help":"A name in `sounds`, or a WAV file beside the experiment","since":1,"required":true,"formula":"showing","types":["sound"]},
    {"name":"level","kind":"number","help":"Its peak against full scale","since":1,"min":-120.0,"max":0.0,"unit":"dB","default":-20,"formula":"showing","types":["tone"]},
    {"name":"level","kind":"number","help":"Its gain","since":1,"min":-120.0,"max":0.0,"unit":"dB","default":0,"formula":"showing","types":["sound"]},
    {"name":"ramp","kind":"number","help":"How long it takes to rise and to fall","since":1,"min":0.0,"max":86400.0,"unit":"s","defaultWords":"5 ms where it would click","formula":"showing","types":["tone","sound"]},
    {"name":"ear","kind":"choice","help":"Where it is played","since":1,"default":"both","formula":"showing","choices":["both","left","right"],"types":["tone","sound"]},
    {"name":"label","kind":"object","help":"Steady text that goes with it","since":1,"part":"label","types":["rectangle","circle","triangle","checkerboard","cross","text","image","grating","dots"]},
    {"name":"bar","kind":"object","help":"A bar that shows the decoder's score for it","since":1,"part":"bar","types":["rectangle","circle","triangle","checkerboard","cross","text","image","grating","dots"]},
  ],
  flicker: [
    {"name":"frequency","kind":"number","help":"Of the whole cycle: a reversing pattern reverses twice in each","since":1,"min":0.001,"max":5000.0,"unit":"Hz","defaultWords":"required without a `code`","formula":"showing"},
    {"name":"phase","kind":"number","help":"The level is (1 + sin(2π·frequency·t + phase)) / 2 from the onset","since":1,"min":-36000.0,"max":36000.0,"unit":"degrees","default":0,"formula":"showing"},
    {"name":"waveform","kind":"choice","help":"A square wave is on while that sine is positive","since":1,"default":"square","formula":"showing","choices":["square","sine"]},
    {"name":"mode","kind":"choice","help":"Whether it goes away or swaps its colours","since":1,"default":"on_off","formula":"showing","choices":["on_off","reversal"]},
    {"name":"whole_frames","kind":"flag","help":"A square wave at the nearest frequency that the refresh rate divides into","since":1,"default":false,"formula":"showing"},
    {"name":"duty","kind":"number","help":"The lit share of a square wave","since":2,"min":0.001,"max":0.999,"default":0.5,"formula":"showing"},
    {"name":"code","kind":"text","help":"A string of 0 and 1 that is played over and over, in place of a frequency","since":2,"formula":"showing"},
    {"name":"bit_rate","kind":"number","help":"The code's bits a second","since":2,"min":0.1,"max":5000.0,"unit":"Hz","default":60,"formula":"showing"},
    {"name":"edges","kind":"choice","help":"`blended` gives a frame that holds a switch the level between","since":2,"defaultWords":"`hard` for a reversal, a code or a stimulus with an event","formula":"showing","choices":["blended","hard"]},
  ],
  event: [
    {"name":"name","kind":"text","help":"Its annotation","since":1,"defaultWords":"the stimulus's name","formula":"showing"},
    {"name":"code","kind":"integer","help":"The marker that it sends. 0 sends none","since":1,"min":0.0,"max":255.0,"default":0,"formula":"showing"},
    {"name":"at","kind":"choice","help":"When it comes. In a stream, `cycle` is each item","since":1,"default":"onset","formula":"showing","choices":["onset","offset","cycle","reversal"]},
  ],
  label: [
    {"name":"text","kind":"text","help":"What it says","since":1,"required":true,"formula":"showing"},
    {"name":"size","kind":"number","help":"The font's size","since":1,"min":1.0,"max":2000.0,"unit":"length","default":24,"formula":"showing"},
    {"name":"color","kind":"color","help":"Its colour","since":1,"default":"white","formula":"showing"},
    {"name":"dx","kind":"number","help":"Its centre from the stimulus's, across","since":1,"min":-100000.0,"max":100000.0,"unit":"position","defaultWords":"centred below it","formula":"showing"},
    {"name":"dy","kind":"number","help":"The same, up or down","since":1,"min":-100000.0,"max":100000.0,"unit":"position","defaultWords":"centred below it","formula":"showing"},
  ],
  bar: [
    {"name":"type","kind":"choice","help":"Where it stands","since":1,"default":"individual","formula":"showing","choices":["individual","halfleft","halfright","combination"]},
    {"name":"brush","kind":"choice","help":"How it is filled","since":1,"default":"solid","formula":"showing","choices":["solid","line"]},
    {"name":"color","kind":"color","help":"Its colour","since":1,"default":"white","formula":"showing"},
    {"name":"size","kind":"number","help":"Its width","since":1,"min":1.0,"max":100000.0,"unit":"length","default":20,"formula":"showing"},
    {"name":"frame","kind":"color","help":"The colour of a frame round it","since":1,"formula":"showing"},
    {"name":"blinking","kind":"flag","help":"It flickers with its stimulus","since":1,"default":false,"formula":"showing"},
    {"name":"threshold","kind":"number","help":"The score that reaches its mark. 0 has no mark","since":1,"min":0.0,"max":1000000000.0,"default":0,"formula":"showing"},
  ],
  block: [
    {"name":"name","kind":"text","help":"Shown to the operator","since":1},
    {"name":"sequences","kind":"list","help":"The sequences that it shows, by name","since":1,"part":"entry"},
    {"name":"blocks","kind":"list","help":"Blocks within it, in place of `sequences`. They see its variables","since":2,"part":"block"},
    {"name":"table","kind":"text","help":"It goes through its sequences or blocks once for each row of this table","since":2},
    {"name":"repeat","kind":"integer","help":"How often it runs","since":1,"min":1.0,"max":100000.0,"default":1,"formula":"showing"},
    {"name":"shuffle","kind":"flag","help":"Shuffles the rows, or without a table the sequences or blocks, for each repetition","since":1,"default":false},
    {"name":"order","kind":"list","help":"Rules for the shuffle","since":2,"part":"rule"},
    {"name":"counterbalance","kind":"choice","help":"`latin` orders by the participant's group, in a balanced Latin square","since":2,"default":"none","choices":["none","latin"]},
    {"name":"between","kind":"text","help":"A sequence that follows each row, or without a table each entry","since":1},
    {"name":"gap","kind":"number","help":"A blank after that","since":1,"min":0.0,"max":86400.0,"unit":"s","default":0,"formula":"showing"},
    {"name":"jitter","kind":"number","help":"Up to this much more blank","since":1,"min":0.0,"max":86400.0,"unit":"s","default":0,"formula":"showing"},
    {"name":"repeat_failed","kind":"flag","help":"Shows each failed trial, with its row, once more at the end","since":1,"default":false},
    {"name":"if","kind":"condition","help":"The block is left out where this is false","since":2,"formula":"showing"},
    {"name":"until","kind":"condition","help":"The block is repeated until this holds, at most `repeat` times","since":2,"formula":"showing"},
    {"name":"staircase","kind":"object","help":"Moves a variable by the answers","since":2,"part":"staircase"},
    {"name":"precision","kind":"object","help":"The block is repeated until the result is this precise","since":2,"part":"precision"},
    {"name":"stimuli","kind":"list","help":"Steady stimuli on top of all its sequences and gaps","since":2,"part":"stimulus"},
  ],
  entry: [
    {"name":"sequence","kind":"text","help":"Its name","since":1,"required":true},
    {"name":"count","kind":"integer","help":"How often it comes","since":1,"min":1.0,"max":100000.0,"default":1},
    {"name":"if","kind":"condition","help":"The entry is left out where this is false","since":2,"formula":"showing"},
  ],
  rule: [
    {"name":"column","kind":"text","help":"The column whose runs are limited","since":1},
    {"name":"where","kind":"free","help":"Column to value: the rows that the rule is about","since":1},
    {"name":"max_run","kind":"integer","help":"The most rows in a row that are alike","since":1,"min":1.0,"max":100000.0},
    {"name":"apart","kind":"integer","help":"The least number of other rows between two of them","since":1,"min":0.0,"max":100000.0,"default":0},
    {"name":"not_in_first","kind":"integer","help":"None of them is among this many first rows","since":1,"min":0.0,"max":100000.0,"default":0},
  ],
  staircase: [
    {"name":"variable","kind":"text","help":"The variable that it sets","since":1,"required":true},
    {"name":"start","kind":"number","help":"Its first value","since":1,"min":-1000000000000.0,"max":1000000000000.0,"required":true},
    {"name":"step","kind":"free","help":"What a step down takes away. A list gives the step after 0, 1, 2 and more reversals","since":1,"required":true},
    {"name":"down","kind":"integer","help":"Right answers in a row for a step down","since":1,"min":1.0,"max":100.0,"default":2},
    {"name":"up","kind":"integer","help":"Wrong answers in a row for a step up","since":1,"min":1.0,"max":100.0,"default":1},
    {"name":"reversals","kind":"integer","help":"The block ends after this many turns","since":1,"min":1.0,"max":1000.0,"defaultWords":"it runs to its end"},
    {"name":"min","kind":"number","help":"Its lowest value","since":1,"min":-1000000000000.0,"max":1000000000000.0,"defaultWords":"that of the keys that it sets"},
    {"name":"max","kind":"number","help":"Its highest value","since":1,"min":-1000000000000.0,"max":1000000000000.0,"defaultWords":"that of the keys that it sets"},
  ],
  precision: [
    {"name":"se_uv","kind":"number","help":"The largest standard error that will do, in microvolts","since":1,"min":0.001,"max":1000000.0,"required":true},
    {"name":"measure","kind":"text","help":"The name of one of the analysis's measures","since":1,"defaultWords":"all of them"},
    {"name":"least_trials","kind":"integer","help":"The fewest epochs that a standard error is trusted from","since":1,"min":2.0,"max":100000.0,"default":20},
  ],
  analysis: [
    {"name":"type","kind":"choice","help":"What it gives","since":1,"required":true,"choices":["erp","tagging","sweep"]},
    {"name":"reference","kind":"free","help":"`average`, or the channels whose mean is subtracted","since":1,"defaultWords":"as recorded"},
    {"name":"band","kind":"free","help":"`[low, high]` in Hz, filtered without phase shift. 0 leaves a side open","since":1,"defaultWords":"no filter"},
    {"name":"reject_uv","kind":"number","help":"Leaves out an epoch that exceeds this from peak to peak on a channel in use","since":1,"min":0.001,"max":1000000000.0,"defaultWords":"none"},
    {"name":"bad","kind":"free","help":"Channels to leave out: a list, or a list for each participant's code","since":1},
    {"name":"epoch","kind":"free","help":"`[from, to]` in seconds","since":1,"defaultWords":"`[-0.2, 0.8]`","types":["erp"]},
    {"name":"baseline","kind":"free","help":"The span whose mean is subtracted","since":1,"defaultWords":"from the epoch's start to 0","types":["erp"]},
    {"name":"lock","kind":"choice","help":"What time 0 is","since":1,"default":"stimulus","choices":["stimulus","response"],"types":["erp"]},
    {"name":"iscev","kind":"choice","help":"Adds the VEP page for this standard stimulus","since":1,"default":"none","choices":["none","reversal","onset","flash"],"types":["erp"]},
    {"name":"measures","kind":"list","help":"The figures to take","since":1,"required":true,"part":"measure","types":["erp"]},
    {"name":"of","kind":"text","help":"A condition, an event's name or a formula","since":1,"defaultWords":"all trials","types":["tagging","sweep"]},
    {"name":"channels","kind":"free","help":"These are averaged","since":1,"required":true,"types":["tagging","sweep"]},
    {"name":"window","kind":"free","help":"`[from, to]` in seconds, which is cut to whole cycles","since":1,"defaultWords":"the shortest trial","types":["tagging","sweep"]},
    {"name":"frequency","kind":"number","help":"Of the response","since":1,"min":0.01,"max":5000.0,"unit":"Hz","required":true,"types":["tagging","sweep"]},
    {"name":"average","kind":"choice","help":"`spectra` is for trials whose phases differ","since":1,"default":"waves","choices":["waves","spectra"],"types":["tagging","sweep"]},
    {"name":"harmonics","kind":"integer","help":"How many multiples of the frequency are measured","since":1,"min":1.0,"max":100.0,"default":1,"types":["tagging"]},
    {"name":"exclude","kind":"number","help":"Its multiples are left out of the sum","since":1,"min":0.01,"max":5000.0,"unit":"Hz","types":["tagging"]},
    {"name":"variable","kind":"text","help":"The variable that is swept","since":1,"required":true,"types":["sweep"]},
    {"name":"scale","kind":"choice","help":"On which the response falls in a straight line","since":1,"default":"log","choices":["log","linear"],"types":["sweep"]},
  ],
  measure: [
    {"name":"name","kind":"text","help":"A name that no other measure has","since":1,"required":true},
    {"name":"of","kind":"text","help":"A condition, an event's name or a formula","since":1,"defaultWords":"all trials"},
    {"name":"minus","kind":"text","help":"The same, for a difference wave","since":1},
    {"name":"channels","kind":"free","help":"These are averaged","since":1,"required":true},
    {"name":"window","kind":"free","help":"`[from, to]` in seconds, with both ends","since":1,"required":true},
    {"name":"take","kind":"choice","help":"What is taken from the window","since":1,"default":"mean","choices":["mean","peak","trough"]},
  ],
};
