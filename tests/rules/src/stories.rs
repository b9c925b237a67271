//! The elections behind the frozen logs.

use electt_election::layout::Form;

const SMALL: &str = "open instances=2 method=irv candidates= observers=olga voters=ana/raj/kim/lee
    cast ana alice bob hold=yes
    cast raj bob hold=yes
    cast kim alice hold=yes
    cast ana carol
    finish";

/// Has a message of every type.
const EVERY_TYPE: &str = "
    draft instances=2 providers=mailed/sso choices=alice/bob/carol/dave/erin/fay/gus ceremonies=no \
        confirmation=mandatory early_close=yes voters=ana/raj
    ceremonies except=erin
    drop erin
    ceremonies before=deal
    deal cheat=alice by=dave
    ceremonies before=announce
    complain dave by=alice
    profile Alice by=alice
    open
    opening
    evidence i2
    key tess teller by=north1
    cast ana alice issuer=tess
    confirm ana receipt=ana
    revoke tess by=north1
    account issued=2 spoiled=1 by=north1
    close_early
    close
    dispute d voters=raj stations=north tellers=tess
    decide d disagree by=bob
    revoke_share by=carol
    transfer bob by=alice
    custody alice by=bob
    expose for=alice by=bob
    count
    verdict
    finish";

/// Each frozen log's name, and the form and the commands that made it.
pub const LOGS: [(&str, Form, &str); 3] = [
    ("traceable", Form::Layered, SMALL),
    ("shuffled", Form::Packed, SMALL),
    ("every-type", Form::Lines, EVERY_TYPE),
];
