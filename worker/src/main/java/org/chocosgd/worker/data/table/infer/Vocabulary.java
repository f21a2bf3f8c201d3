package org.chocosgd.worker.data.table.infer;

import java.time.DayOfWeek;
import java.time.Month;
import java.util.Arrays;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Public words, ranges and grades that name no person, so that even a few rows show them to be
 * categories.
 */
final class Vocabulary {
  private static final String WORDS =
      """
      al,ak,az,ar,ca,co,ct,de,dc,fl,ga,hi,id,il,in,ia,ks,ky,la,me,md,ma,mi,mn,ms,mo,mt,ne,nv,nh,nj,nm,ny
      nc,nd,oh,ok,or,pa,ri,sc,sd,tn,tx,ut,vt,va,wa,wv,wi,wy,alabama,alaska,arizona,arkansas,california
      colorado,connecticut,delaware,florida,georgia,hawaii,idaho,illinois,indiana,iowa,kansas,kentucky
      louisiana,maine,maryland,massachusetts,michigan,minnesota,mississippi,missouri,montana,nebraska
      nevada,new hampshire,new jersey,new mexico,new york,north carolina,north dakota,ohio,oklahoma
      oregon,pennsylvania,rhode island,south carolina,south dakota,tennessee,texas,utah,vermont,virginia
      washington,west virginia,wisconsin,wyoming,us,usa,uk,eu,england,scotland,wales,africa,asia,europe
      oceania,north america,south america,north,south,east,west,central,northeast,northwest,southeast
      southwest,left,right,red,green,blue,yellow,orange,purple,pink,brown,black,white,grey,gray,silver
      gold,male,female,other,none,unknown,low,medium,high,very low,very high,normal,mild,moderate,severe
      small,large,xs,xl,xxl,poor,fair,good,very good,excellent,bad,positive,negative,never,rarely
      sometimes,often,always,former,current,single,married,divorced,separated,widowed,spring,summer
      autumn,fall,winter,a+,a-,b+,b-,ab,ab+,ab-,o+,o-,ii,iii,iv,yes,no,true,false
      """;

  private static final Set<String> KNOWN =
      Stream.of(
              Arrays.stream(WORDS.split("[,\n]", -1)),
              Arrays.stream(Locale.getISOCountries())
                  .map(
                      code ->
                          new Locale.Builder()
                              .setRegion(code)
                              .build()
                              .getDisplayCountry(Locale.ENGLISH)),
              Stream.concat(Arrays.stream(Month.values()), Arrays.stream(DayOfWeek.values()))
                  .map(Object::toString)
                  .flatMap(name -> Stream.of(name, name.substring(0, 3))))
          .flatMap(words -> words)
          .map(Vocabulary::plain)
          .collect(Collectors.toUnmodifiableSet());

  // Such as <5, 20-29, 70+ years, [20-30) or (20,30].
  private static final Pattern RANGE =
      Pattern.compile(
          "(?:(?:[<>\u2264\u2265]=?|under|over) ?%1$s|%1$s(?:\\+|(?: ?[-\u2013] ?| to )\\p{Sc}?[\\d,.]*[049]\\p{L}?)|[\\[(]%1$s(?:-|, ?)%1$s[\\])])(?: \\p{L}+)?"
              .formatted("\\p{Sc}?[\\d,.]+\\p{L}?"));
  // Such as G2, T1a, IIIb, B+ or Grade 10.
  private static final Pattern GRADE =
      Pattern.compile(
          "(?i)(?:(?:grade|stage|level|class|tier|type)[ _-]?\\d?)?(?:[a-z]?\\d[a-c]?|(?:i{1,3}|i?[vx]i{0,3})[a-c]?\\d?|[a-f][+-]?)");

  private Vocabulary() {}

  static boolean has(String value) {
    return KNOWN.contains(plain(value))
        || RANGE.matcher(value).matches()
        || GRADE.matcher(value).matches();
  }

  private static String plain(String value) {
    return value.toLowerCase(Locale.ROOT).replaceAll("[-_](?=.)", " ");
  }
}
