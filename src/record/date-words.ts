/** Lower case and without accents, January first. */
const MONTHS = [
  "january february march april may june july august september october november december",
  "januar februar marz april mai juni juli august september oktober november dezember",
  "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
  "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
  "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
  "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
  "januari februari maart april mei juni juli augustus september oktober november december",
  "januar februar marts april maj juni juli augusti september oktober november desember",
  "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia",
  "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien",
  "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
];
const OTHER_MONTH_WORDS = { janner: 1, maerz: 3, mrz: 3, mrt: 3, setiembre: 9 };

/** Words that stand in a date and add nothing to it: weekdays, ordinal endings and links. */
const FILLERS = `
  monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun
  montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so
  lundi mardi mercredi jeudi vendredi samedi dimanche lun mer jeu ven sam dim
  lunes martes miercoles jueves viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato domenica
  maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
  st nd rd th er º of the at de del den le um a las alle om kl r г t`;

const SHORTEST_ABBREVIATION = 3;

/** What `monthOf` gives for a word that may be passed over. */
export const FILLER = 0;

let meanings: Map<string, number | undefined> | undefined;

/** The month from 1 that a name or its abbreviation stands for, `FILLER`, or undefined. */
export function monthOf(word: string): number | undefined {
  meanings ??= listMeanings();
  const lower = word.toLowerCase();
  return meanings.get(lower) ?? meanings.get(lower.normalize("NFD").replace(/\p{M}/gu, ""));
}

function listMeanings(): Map<string, number | undefined> {
  const list = new Map<string, number | undefined>(Object.entries(OTHER_MONTH_WORDS));
  for (const language of MONTHS) {
    language.split(" ").forEach((name, index) => {
      for (let length = SHORTEST_ABBREVIATION; length <= name.length; length++) {
        const start = name.slice(0, length);
        // "jui" begins both "juin" and "juillet", so it stands for neither.
        list.set(start, list.has(start) && list.get(start) !== index + 1 ? undefined : index + 1);
      }
    });
  }
  for (const word of FILLERS.trim().split(/\s+/)) list.set(word, FILLER);
  return list;
}
