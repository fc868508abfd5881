(* Steps: the checker for witnesses, merges and genuine steps, and the three verdicts. *)

(* How a certificate lists squares. Nothing is proved of the unpacking, as any squares will do.
   A line has a weight, and the real and imaginary parts on the rows, less any zeros at the end.
   A line of "vectors" is one square. Line r of "dominant" is the weight of the square of row r,
   and the entries (r, t), each of which is the sum of two squares on the rows r and t. *)
Record line := Line { weight : N; re : list Z; im : list Z }.
Record packed := Squares { rows : list word; vectors : list line; dominant : list line }.

Fixpoint spread (words : list word) (re im : list Z) : polynomial :=
  match words with
  | [] => []
  | w :: words => match (hd 0 re, hd 0 im)%Z with (Z0, Z0) => [] | c => [(c, w)] end
                  ++ spread words (tl re) (tl im)
  end.

Definition unpack (p : packed) : list square :=
  filter (fun s => negb (N.eqb (fst s) 0))
    (map (fun l => (weight l, spread (rows p) (re l) (im l))) (vectors p) ++
     flat_map (fun '(r, l) => (weight l, [((1, 0), r)]) ::
       flat_map (fun '((u, v), t) => [(Z.abs_N u, [((Z.sgn u, 0), r); ((1, 0), t)]);
                                      (Z.abs_N v, [((0, Z.sgn v), r); ((1, 0), t)])])
                (spread (rows p) (re l) (im l)))%Z (combine (rows p) (dominant p))).

Record witness := Witness { is_centred : bool; order : nat; squares_of : packed }.
Record merge := Merge { plus : mode; minus : mode; merge_witness : witness }.
Record cut := Cut { transpose : list mode; cut_witness : witness }.

(* For one cut: scale * W is a sum of plain squares and of transposed ones. *)
Record share := Share { share_cut : list mode; scale : positive; plain : packed; turned : packed }.

Definition plain_terms (n : Z) (f : polynomial) : list term :=
  map (fun t => ([], (gscale n (fst t), snd t))) f.

Lemma plain_terms_sound side E n f : signed side E (plain_terms n f) = real (IZR n) [*] value E f.
Proof.
  unfold signed, plain_terms, value; rewrite sum_map, sum_left; apply sum_ext; intros.
  cbn [fst snd parity fold_right]; rewrite embed_scale; ring.
Qed.

Lemma untransposed E terms : value E (map snd terms) = signed (fun _ => false) E terms.
Proof.
  unfold value; rewrite sum_map; apply sum_ext; intros [names t]; cbn [fst snd].
  replace (parity _ names) with 1; [ring | induction names; simpl; lra].
Qed.

Definition is_below (bound : Z) (top : option Z) :=
  match top with Some n => Z.ltb n bound | None => false end.

Lemma is_below_sound unit find centred E side terms bound : is_state E -> describes unit find E ->
  is_below bound (worst find centred terms) = true ->
  let x := Re (signed side (view centred E) terms) in
  (bound = 0%Z -> x < 0) /\ (bound = 1%Z -> x <= 0).
Proof.
  intros S D; destruct (worst _ _ _) as [top|] eqn:W; [|easy]; intros B; apply Z.ltb_lt in B.
  apply (worst_sound unit _ _ E side) in W; auto; pose proof (IZR_lt 0 (Zpos unit) eq_refl).
  split; intros ->; [apply IZR_lt in B | assert (IZR top <= 0) by (apply IZR_le; lia)]; nra.
Qed.

Section Checker.
  Variables (parties : list (list mode)) (premises : list premise).
  Let unit := common_denominator premises.
  Let kept := concat parties.

  (* A function names the block of each mode. At first the blocks are the parties. *)
  Definition party_name j := match find (fun party => among party j) parties with
                             | Some (k :: _) => k | _ => j end.
  Definition keeps_whole (name : mode -> mode) (side : mode -> bool) :=
    forall j, side (name j) = side j.

  Definition refutes find signs (w : witness) :=
    let squares := unpack (squares_of w) in
    all_fit kept (order w) squares &&
    is_below 0 (worst find (is_centred w) (expansion signs (order w) squares)).

  Definition merge_signs (name : mode -> mode) A B j :=
    let n := name j in
    if Pos.eqb n A then Fixed false else if Pos.eqb n B then Fixed true else Free n.

  Fixpoint merged find (name : mode -> mode) (merges : list merge) :=
    match merges with
    | [] => Some name
    | Merge j k w :: rest =>
        let A := name j in let B := name k in
        if refutes find (merge_signs name A B) w
        then merged find (fun j => let n := name j in if Pos.eqb n B then A else n) rest else None
    end.

  (* Whether every cut that keeps the blocks whole is listed, by either of its sides. *)
  Definition subsets : list mode -> list (list mode) :=
    fold_right (fun j smaller => map (cons j) smaller ++ smaller) [[]].
  Definition covers (name : mode -> mode) (listed : list (list mode)) :=
    let patterns :=
      flat_map (fun I => [map (among I) kept; map (other (among I)) kept]) ([] :: listed) in
    let names := map name kept in
    forallb (fun chosen => existsb (same_list eqb (map (among chosen) names)) patterns)
            (subsets (nodup Pos.eq_dec names)).

  Definition check_steps merges cuts (conclusion : (mode -> mode) -> bool) :=
    let find := known unit premises in
    forallb (fun c => refutes find (fun j => Fixed (among (transpose c) j)) (cut_witness c)) cuts &&
    match merged find party_name merges with Some name => conclusion name | None => false end.

  Definition check_full merges cuts :=
    check_steps merges cuts (fun name => covers name (map transpose cuts)).

  Definition check_entangled blocks listed merges cuts :=
    same_list (same_list Pos.eqb) listed (map transpose cuts) &&
    check_steps merges cuts (fun name =>
      forallb (fun block => forallb (fun j => Pos.eqb (name j) (name (hd xH block))) block) blocks).

  Definition check_share n (W : polynomial) (s : share) :=
    let first := unpack (plain s) in let second := unpack (turned s) in
    all_fit kept n first && all_fit kept n second &&
    is_below 1 (worst (known 1 []) false
      (plain_terms 1 (map snd (expansion (fun _ => Fixed false) n first)) ++
       expansion (fun j => Fixed (among (share_cut s) j)) n second ++
       plain_terms (- (Zpos (scale s) * 2 ^ Z.of_nat n)) W)).

  Definition check_genuine centred n W shares :=
    fits kept (2 * n) W && is_below 0 (worst (known unit premises) centred (plain_terms 1 W)) &&
    forallb (check_share n W) shares && covers party_name (map share_cut shares).

  Lemma party_name_sound side : is_cut parties side -> keeps_whole party_name side.
  Proof.
    intros [_ H] j; unfold party_name; destruct (find _ _) as [[|k party]|] eqn:F; auto.
    apply find_some in F as [I J]; apply among_In in J.
    destruct (bool_dec (side k) (side j)); auto; destruct (H _ I); exists k, j; simpl; auto.
  Qed.

  Lemma covers_sound name listed side :
    covers name listed = true -> keeps_whole name side -> splits side kept ->
    exists I, In I listed /\ forall F, is_product kept side F -> is_product kept (among I) F.
  Proof.
    intros H W (j & k & J & K & N); unfold covers in H; rewrite forallb_forall in H.
    set (names := nodup Pos.eq_dec (map name kept)) in *.
    assert (S : In (filter side names) (subsets names)).
    { clear; induction names as [|j l IH]; simpl; auto.
      apply in_or_app; destruct (side j); auto using in_map. }
    apply H, existsb_exists in S as (pattern & I & S); apply (same_list_sound _ eqb_prop) in S.
    rewrite map_map, (map_ext_in _ side) in S.
    - apply in_flat_map in I as (I & [<- | L] & M).
      + destruct N, M as [<- | [<- | []]]; rewrite map_ext_in_iff in S; rewrite !S; auto.
      + exists I; split; auto; intros F HF; destruct M as [<- | [<- | []]];
          apply (product_same _ _ _ _ S) in HF; auto.
        apply product_other in HF; revert HF.
        apply product_same, map_ext; intros; apply negb_involutive.
    - intros i Hi; rewrite <- (W i); apply eq_true_iff_eq; rewrite among_In, filter_In.
      unfold names; rewrite nodup_In; intuition auto using in_map.
  Qed.

  Lemma share_sound n W s F :
    check_share n W s = true -> is_product kept (among (share_cut s)) F -> 0 <= Re (value F W).
  Proof.
    unfold check_share; rewrite !andb_true_iff; intros [[A B] H] HF; pose proof (proj1 HF) as S.
    apply (is_below_sound 1 _ _ F (among (share_cut s))) in H as [_ H]; auto using known_sound.
    specialize (H eq_refl); unfold view, centre in H.
    rewrite displaced_by_zero, !signed_app, !plain_terms_sound in H.
    rewrite untransposed, !(expansion_sound kept) in H by easy.
    rewrite opp_IZR, mult_IZR, <- pow_IZR in H; components.
    generalize (Q_of_product _ _ _ A _ _ (product_trivial kept F S)), (Q_of_product _ _ _ B _ _ HF),
      (pow_lt 2 n Rlt_0_2), (IZR_lt 0 (Zpos (scale s)) eq_refl); intros HA HB HN HS.
    pose proof (Rmult_lt_0_compat _ _ HS HN); nra.
  Qed.

  Variable E : functional.
  Hypotheses (state : is_state E) (within : Forall (holds E) premises).
  Let bounds := known_sound unit premises E within.

  Lemma refutes_sound signs w side :
    refutes (known unit premises) signs w = true -> agrees signs side -> ~ separable parties side E.
  Proof.
    intros H A M; apply andb_prop in H as [F H].
    apply (is_below_sound unit _ _ E side) in H as [H _]; auto; specialize (H eq_refl).
    rewrite (expansion_sound kept) in H by auto using view_state.
    enough (0 <= Re (Q_of side (unpack (squares_of w)) (view (is_centred w) E))).
    { generalize (pow_lt 2 (order w) Rlt_0_2); components; nra. }
    apply (mixture_obeys _ _ _ _ M (Q_of_linear _ _ _ F side _)); intros G HG.
    apply (Q_of_product _ _ _ F), displaced_product; auto using centre_adjoint.
  Qed.

  Lemma merged_sound side final : separable parties side E -> forall merges name,
    merged (known unit premises) name merges = Some final ->
    keeps_whole name side -> keeps_whole final side.
  Proof.
    intros M; induction merges as [|[j k w] merges IH]; intros name; cbn [merged]; [congruence|].
    destruct (refutes _ _ _) eqn:R; [|easy]; intros H W; apply (IH _ H).
    assert (N : forall s, keeps_whole name s -> s (name j) = false -> s (name k) = true ->
                ~ separable parties s E).
    { intros s V A B; apply (refutes_sound _ _ _ R); intros i; unfold merge_signs; rewrite <- (V i).
      destruct (Pos.eqb_spec (name i) (name j)), (Pos.eqb_spec (name i) (name k)); congruence. }
    intros i; rewrite <- (W i); destruct (Pos.eqb_spec (name i) (name k)) as [-> |]; auto.
    destruct (side (name j)) eqn:A, (side (name k)) eqn:B; auto; [|destruct (N side); auto].
    destruct (N (other side)); [intros l | | |]; unfold other; rewrite ?A, ?B, ?W; auto.
    revert M; apply mixture_wider, product_other.
  Qed.

  Lemma steps_sound merges cuts conclusion : check_steps merges cuts conclusion = true ->
    (forall I, In I (map transpose cuts) -> ~ separable parties (among I) E) /\
    exists name, conclusion name = true /\
      forall side, is_cut parties side -> separable parties side E -> keeps_whole name side.
  Proof.
    intros H; apply andb_prop in H as [A B]; split.
    - intros I H; apply in_map_iff in H as (c & <- & H); rewrite forallb_forall in A.
      apply (refutes_sound _ _ _ (A c H)); intros j; reflexivity.
    - destruct (merged _ _ _) as [name|] eqn:M; [|easy].
      eauto 6 using merged_sound, party_name_sound.
  Qed.

  Theorem full_sound merges cuts : check_full merges cuts = true -> fully_inseparable parties E.
  Proof.
    intros H side S M; apply steps_sound in H as (A & name & H & W).
    destruct (covers_sound _ _ side H (W _ S M) (proj1 S)) as (I & L & T).
    apply (A I L), (mixture_wider _ _ _ _ T M).
  Qed.

  Theorem entangled_sound blocks listed merges cuts :
    check_entangled blocks listed merges cuts = true -> entangled parties blocks listed E.
  Proof.
    intros H; apply andb_prop in H as [L H]; apply steps_sound in H as (A & name & H & W).
    apply (same_list_sound _ (same_list_sound _ (fun j k => proj1 (Pos.eqb_eq j k)))) in L as ->.
    split; auto; intros side block S B (j & k & J & K & N) M.
    rewrite forallb_forall in H; apply H in B; rewrite forallb_forall in B.
    apply B, Pos.eqb_eq in J, K; destruct N; rewrite <- (W _ S M j), <- (W _ S M k); congruence.
  Qed.

  Theorem genuine_sound centred n W shares :
    check_genuine centred n W shares = true -> genuinely_entangled parties E.
  Proof.
    unfold check_genuine; rewrite !andb_true_iff, forallb_forall; intros [[[F H] A] V] M.
    apply (is_below_sound unit _ _ E (fun _ => false)) in H as [H _]; auto; specialize (H eq_refl).
    rewrite plain_terms_sound in H.
    enough (0 <= Re (value (view centred E) W)) by (components; lra).
    assert (L : linear kept (fun G => value (displaced (centre centred E) G) W)).
    { apply linear_sum; intros t I.
      apply linear_scale, linear_displaced, (fits_sound _ _ _ _ F I). }
    apply (mixture_obeys _ _ _ _ M L); intros G (side & S & HG).
    apply (mixture_obeys _ _ _ _ HG L); intros G' HP.
    destruct (covers_sound _ _ side V (party_name_sound _ S) (proj1 S)) as (I & J & T).
    apply in_map_iff in J as (s & <- & J).
    apply (share_sound _ _ _ _ (A s J)), displaced_product; auto using centre_adjoint.
  Qed.
End Checker.
